# Labels: when two spellings are one label, and when two labels only look alike.

fold_case <- function(text) {
  wide <- !is_ascii(text)
  text[!wide] <- chartr(paste(LETTERS, collapse = ""), paste(letters, collapse = ""), text[!wide])
  if (any(wide)) text[wide] <- utf8::utf8_normalize(text[wide], map_case = TRUE)
  text
}

#' Equal for spellings that cannot be meant as different labels
#' @param labels A character vector in UTF-8.
#' @noRd
label_keys <- function(labels) {
  odd <- which(has_pattern(labels, "[^\\x20-\\x7e]|  |^ | $"))
  if (length(odd) > 0) {
    plain <- utf8::utf8_normalize(labels[odd], map_compat = TRUE, remove_ignorable = TRUE)
    labels[odd] <- trim_cells(gsub("[\\h\\v]+", " ", plain, perl = TRUE))
  }
  # As programs write numbers. `1.10` and `2E1` may be a section and a well.
  powers <- which(has_pattern(labels, "^-?[0-9](\\.[0-9]+)?[eE][-+][0-9]{1,2}$"))
  if (length(powers) > 0) labels[powers] <- label_text(as_number(labels[powers]))
  whole <- which(has_pattern(labels, "^-?(0|[1-9][0-9]*)\\.0+$"))
  labels[whole] <- sub("\\.0+$", "", labels[whole], perl = TRUE)
  labels
}

#' Equal for labels that a slip of the hand, or pasted markup, could have parted
#' @noRd
lookalike_keys <- function(labels) {
  if (is.numeric(labels)) {
    # As 0.1 + 0.2 and 0.3 are.
    return(ifelse(is_whole(labels), labels, signif(labels, 13)))
  }
  keys <- fold_case(label_keys(labels))
  odd <- which(has_pattern(keys, "[^a-z0-9]|^0"))
  for (slip in slips) keys[odd] <- gsub(slip, "", keys[odd], perl = TRUE)
  keys
}

slips <- c(
  markup = "^\\*\\*.+\\K\\*\\*$|</?[a-z]+>|&nbsp;|\\x1b\\[[0-9;]*m|[\\x01-\\x1f]",
  opening = "^(\\*\\*|[\"`]|[#%] ?)(?=[\\pL\\pN])",
  closing = "(?<=[\\pL\\pN])[\"`]$",
  full_stop = "(?<=[\\pL\\pN)])[.,;]$",
  leading_zeros = "^(?=[0-9]++$)0+(?=[0-9])",
  trailing_zeros = "^-?[0-9]++\\.[0-9]{1,20}?\\K0++$",
  space_before_number = "(?<=\\pL) (?=[0-9])",
  thousands = "(?:^[0-9]{1,3}|\\G[0-9]{3})\\K,(?=[0-9]{3}(,|$))"
)

keys_for <- function(labels, how) {
  if (identical(how$lookalikes, "same")) {
    lookalike_keys(labels)
  } else if (is.numeric(labels) || identical(how$lookalikes, "distinct")) {
    labels
  } else {
    label_keys(labels)
  }
}

#' Gives the text of a file the type that `read.csv()` would, unless that changes a label
#' @return Numbers, or `labels` as they are.
#' @noRd
type_labels <- function(labels) {
  keys <- label_keys(labels)
  # Up to 15 digits survive as a double, and `01` is not `1`.
  is_number <- has_pattern(keys, "^-?(0|[1-9][0-9]{0,14})(\\.[0-9]+)?$|^-?[0-9.]+e-[0-9]+$")
  numbers <- if (all(is_number)) as_number(keys)
  if (is.null(numbers) || anyNA(numbers) || anyDuplicated(numbers) > anyDuplicated(labels)) {
    return(labels)
  }
  if (fit_integers(numbers)) as.integer(numbers) else numbers
}

fit_integers <- function(numbers) all(is_whole(numbers) & abs(numbers) <= .Machine$integer.max)

check_exact_labels <- function(labels) {
  is_rounded <- if (is.numeric(labels)) {
    is.finite(labels) & abs(labels) >= most_exact
  } else {
    # How a spreadsheet shows, and then saves, a number of twelve digits or more.
    has_pattern(labels, "^[1-9][.,][0-9]{4,5}E\\+(1[1-9]|[2-9][0-9])$")
  }
  if (any(is_rounded)) {
    abort_qsd(
      c("label", "matrix"),
      sprintf(
        "The label %s has lost its last digits, so different labels may have merged.",
        cells_text(labels[is_rounded][1])
      ),
      "Keep long ids as text: give the original file's path, or use `colClasses = \"character\"`."
    )
  }
}

check_labels <- function(labels) {
  if (anyNA(labels) || (is.character(labels) && !all(nzchar(labels)))) {
    abort_matrix("A label is empty or NA.")
  }
  if (anyDuplicated(labels)) {
    abort_matrix(sprintf("The label %s is used twice.", cells_text(labels[anyDuplicated(labels)])))
  }
}

#' Finds the labels that a user typed, however they are spelled in the model
#' @return An integer vector of positions in `labels`, NA where there is no such label.
#' @noRd
find_labels <- function(x, labels) {
  if (inherits(x, "integer64")) x <- integer64_text(x)
  if (is.factor(x)) x <- as.character(x)
  if (is.character(x)) x <- as_utf8(x)
  if (!is.character(labels) || !is.atomic(x)) {
    return(match_labels(x, labels))
  }
  if (is.numeric(x)) check_exact_labels(x)
  text <- label_text(x)
  at <- match(text, labels, incomparables = NA)
  if (anyNA(at)) {
    keys <- label_keys(as_utf8(labels))
    shared <- c(NA, keys[duplicated(keys)])
    at[is.na(at)] <- match(label_keys(text[is.na(at)]), keys, incomparables = shared)
  }
  if (is.numeric(x) && anyNA(at)) at[is.na(at)] <- match_labels(x[is.na(at)], labels)
  at
}

lookalikes_hint <- "Correct the table, or say which with `lookalikes = \"same\"` or `\"distinct\"`."

#' Labels such as the genotypes `AA` and `Aa` are told from slips by the link between them
#' @param edges A result of `read_ends()`.
#' @param is_dead_end A flag for each label: would a slip have made it what it is?
#' @param declared The positions of labels that the caller has named, and so means.
#' @noRd
check_lookalikes <- function(edges, is_dead_end, how, declared = NULL) {
  keys <- if (is.null(how$lookalikes) && !is.integer(edges$labels)) lookalike_keys(edges$labels)
  if (!anyDuplicated(keys)) {
    return()
  }
  group <- match(keys, keys)
  is_link <- group[edges$from] == group[edges$to] & edges$from != edges$to
  is_open <- !seq_along(keys) %in% declared
  suspects <- setdiff(
    which(is_open & group %in% group[is_open][duplicated(group[is_open])]),
    c(edges$from[is_link], edges$to[is_link])
  )
  if (length(suspects) == 0) {
    return()
  }
  label <- suspects[which.max(is_dead_end[suspects])]
  pair <- edges$labels[c(label, setdiff(which(group == group[label]), label)[1])]
  shown <- if (is.numeric(pair)) sprintf("%.17g", pair) else cell_text(pair)
  subject <- sprintf("`%s` and `%s`", shown[1], shown[2])
  if (is_dead_end[label]) {
    other <- sprintf("two, of which `%s` is a dead end", shown[1])
    abort_two_meanings(subject, "one label", other, lookalikes_hint, "lookalikes")
  }
  warn_qsd("lookalikes", paste(subject, "look alike, but were kept apart."), lookalikes_hint)
}
