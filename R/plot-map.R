# Draws a fit's map: each cell's probability, the flow to absorption and the open edge.

# Less of the flow than this is not marked.
least_flow_drawn <- 0.01

# In the logarithm. A listed chain goes so far down that the way out would not show.
margin_below_exit <- 30

plot_map <- function(fit) {
  fit <- fit[["parts"]][[1]] %||% fit
  if (!is_mapped(fit)) {
    abort_qsd(
      "plot", "This fit has no map to show.",
      "`qsd_smc()` makes one when `regions`, `resampler`, `schedule` and the times are left out."
    )
  }
  cells <- map_cells(fit)
  names <- attr(cells, "axes")
  note <- attr(cells, "note")
  least <- min(1.5 * cells$log_prob[which.max(cells$log_exit)], 0) - margin_below_exit
  is_cut <- any(cells$log_prob < least) && max(cells$log_exit) > -Inf
  has_edge <- any(cells$log_edge > -Inf)
  if (is_cut) cells <- cells[cells$log_prob >= least, ]
  is_way_out <- cells$log_exit >= log(least_flow_drawn) + max(cells$log_exit)
  marks <- rbind(
    marked_cells(cells, is_way_out, "Flow to absorption"),
    marked_cells(cells, cells$log_edge > -Inf, "Open edge")
  )
  marks$mark <- factor(marks$mark, c("Flow to absorption", "Open edge"))
  notes <- c(
    note, sprintf("Flows under %s%% of the largest are not marked.", 100 * least_flow_drawn),
    if (is_cut) sprintf("Cells under %s are not drawn.", tiny_share_text(least)),
    if (!has_edge) "No move leads off the map."
  )
  is_line <- length(names) == 1
  is_real <- has_reals(fit$model)
  title <- if (is_real) "Density" else "Probability of a value"
  breaks <- if (is_real) ggplot2::waiver() else whole_breaks()
  plot <- if (is_line) draw_map_line(cells, marks) else draw_map_plane(cells, marks, title, breaks)
  plot +
    ggplot2::scale_colour_manual(name = NULL, values = hues[c(6, 4)], limits = levels(marks$mark)) +
    ggplot2::scale_shape_manual(name = NULL, values = c(16, 4), limits = levels(marks$mark)) +
    ggplot2::scale_x_continuous(breaks = breaks, labels = plain_labels) +
    ggplot2::labs(x = names[1], y = if (is_line) title else names[2]) +
    plot_style(notes) +
    ggplot2::theme(legend.position = if (is_line) "top" else "right")
}

marked_cells <- function(cells, is_marked, mark) {
  marked <- cells[is_marked & (mark == "Open edge" | cells$log_exit > -Inf), ]
  cbind(marked, mark = rep(mark, nrow(marked)))
}

#' @return A data frame of the cells that hold the limit, added up over all but the two axes with
#'   the most bins, whose names are its attribute `axes`.
#' @noRd
map_cells <- function(fit) {
  names <- axis_names(fit)
  cells <- fit$map$cells
  held <- cells$log_prob > -Inf
  lows <- lapply(split_cells(cells$low, names), `[`, held)
  highs <- lapply(split_cells(cells$high, names), `[`, held)
  bins <- lengths(lapply(lows, unique))
  shown <- utils::head(order(-bins), clamp(sum(bins > 1), 1, 2))
  distinct <- distinct_rows(unname(lows[shown]))
  first <- match(seq_len(max(distinct$id)), distinct$id)
  add_up <- function(logs) vapply(split(logs[held], distinct$id), log_sum, 0, USE.NAMES = FALSE)
  ends <- function(axis) {
    cell <- real_cell_of(fit$map$forms[fit$map$axes[[axis]]$forms], fit$model)
    levels <- list(lows[[axis]][first], highs[[axis]][first] + 1)
    if (is.na(cell)) lapply(levels, `-`, 0.5) else lapply(levels, level_values, cell, fit$model)
  }
  totals <- lapply(cells[c("log_prob", "log_exit", "log_edge")], add_up)
  table <- c(ends(shown[1]), ends(shown[length(shown)]), totals)
  names(table)[1:4] <- c("left", "right", "bottom", "top")
  others <- names[setdiff(which(bins > 1), shown)]
  structure(
    list2DF(table),
    axes = names[shown],
    note = if (length(others) > 0) sprintf("Cells are added up over %s.", list_text(others))
  )
}

draw_map_line <- function(cells, marks) {
  height <- function(table) (table$log_prob - log(table$right - table$left)) / log(10)
  cells$height <- height(cells)
  marks$height <- height(marks)
  ggplot2::ggplot(cells, ggplot2::aes(y = .data$height)) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$left, xend = .data$right, yend = .data$height),
      colour = hues[1], linewidth = 1, lineend = "square"
    ) +
    map_marks(marks, ggplot2::aes((.data$left + .data$right) / 2, .data$height), 2.5) +
    ggplot2::scale_y_continuous(breaks = power_breaks, labels = power_labels)
}

draw_map_plane <- function(cells, marks, title, breaks) {
  areas <- (cells$right - cells$left) * (cells$top - cells$bottom)
  cells$shade <- (cells$log_prob - log(areas)) / log(10)
  middle <- ggplot2::aes((.data$left + .data$right) / 2, (.data$bottom + .data$top) / 2)
  ggplot2::ggplot(cells) +
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$left, xmax = .data$right, ymin = .data$bottom, ymax = .data$top,
      fill = .data$shade
    )) +
    shade_scale(sub(" ", "\n", title), cells$shade, TRUE) +
    map_marks(marks, middle, 1.8) +
    ggplot2::scale_y_continuous(breaks = breaks, labels = plain_labels)
}

map_marks <- function(marks, place, size) {
  place[c("colour", "shape")] <- ggplot2::aes(colour = .data$mark, shape = .data$mark)
  ggplot2::geom_point(place, marks, size = size, inherit.aes = FALSE)
}
