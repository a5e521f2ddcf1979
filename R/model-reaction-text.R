# Rewrites the ways in which people type reactions as the one way that R can parse.

#' @param text A character vector whose elements may hold several lines.
#' @return A character vector with one reaction or definition in each element.
#' @noRd
reaction_lines <- function(text) {
  if (anyNA(text)) abort_qsd("reaction", sprintf("Reaction `%d` is NA.", which(is.na(text))[1]))
  text[] <- enc2utf8(text)
  unreadable <- which(!validUTF8(text) | Encoding(text) == "bytes")
  if (length(unreadable) > 0) {
    abort_qsd(
      "syntax", sprintf("Reaction `%d` is not valid text.", unreadable[1]),
      "If it came from a file, read that again with its encoding."
    )
  }
  for (i in seq_along(typeset_signs$from)) {
    text[] <- gsub(typeset_signs$from[i], typeset_signs$to[i], text, perl = TRUE)
  }
  pieces <- lapply(text, split_reactions)
  lines <- as.character(unlist(pieces, use.names = FALSE))
  if (length(lines) == 0) abort_qsd("reaction", "`reactions` has no reaction.")
  check_limit(length(lines), "reactions")
  counts <- lengths(pieces)
  names <- rep(rlang::names2(text), counts)
  is_shared <- nzchar(names) & rep(counts > 1, counts)
  rlang::set_names(lines, replace(names, is_shared, paste0(names, sequence(counts))[is_shared]))
}

typeset_signs <- list(
  from = c(
    "[\u2192\u27f6]", "\u2190", "\u2212", "[\u00d7\u22c5]",
    "[\u00a0\u2009\u202f\ufeff]"
  ),
  to = c("->", "<-", "-", "*", " ")
)

split_reactions <- function(text) {
  # What is in quotes is a name or a label.
  outside_quotes <- "(?:`[^`\n]*`|\"[^\"\n]*\")(*SKIP)(*FAIL)|"
  text <- gsub(paste0(outside_quotes, "#[^\r\n]*"), "", text, perl = TRUE)
  lines <- trimws(strsplit(text, paste0(outside_quotes, "[\r\n;]"), perl = TRUE)[[1]])
  lines <- lines[nzchar(lines)]
  if (length(lines) < 2) {
    return(lines)
  }
  # A reaction goes on over the next line until it has two arrows and a right side.
  whole <- character()
  for (line in lines) {
    last <- length(whole)
    if (last > 0 && goes_on(whole[last], line)) {
      whole[last] <- paste(whole[last], line)
    } else {
      whole[last + 1] <- line
    }
  }
  whole
}

goes_on <- function(line, following) {
  arrows <- function(text) nchar(text) / 2 - nchar(gsub("->", "", text, fixed = TRUE)) / 2
  is_new <- arrows(following) >= 2 && !startsWith(following, "->") ||
    arrows(following) == 0 && grepl("^[^<]*[][:alnum:]`]\\s*<-", following)
  is_open <- arrows(line) == 1 || grepl("[-+*/^(,>?:&|]$", line)
  !is_new && (is_open || grepl("^[-+*/^)?:&|]", following))
}

# `2I` and `2 I` are two of I. A number that runs on into a name is no exponent here: `2E1` is two
# of the species E1. What is in brackets is R's.
side_code <- function(text) {
  outside_brackets <- "([[(](?:[^][()]++|(?1))*[])])(*SKIP)(*FAIL)|"
  count <- "(^|[+])\\s*([0-9]+)\\s*(?=[\\p{L}`])"
  gsub(paste0(outside_brackets, count), "\\2\\3*", text, perl = TRUE)
}

# SimInf declares `(int)N <- ...`, which C rounds towards zero.
definition_code <- function(line) {
  line <- sub("^[(]\\s*double\\s*[)]", "", line)
  sub("(?s)^[(]\\s*int\\s*[)](.*?)<-(.*)$", "\\1<- trunc(\\2)", line, perl = TRUE)
}

#' Turns C's `a ? b : c` into `ifelse(a, b, c)`, and leaves other text as it is.
#' @param text A string: an expression, or a definition.
#' @noRd
as_r_code <- function(text) {
  if (!grepl("?", text, fixed = TRUE)) {
    return(text)
  }
  check_limit(nchar(gsub("[^?]", "", text)), "depth")
  repeat {
    chars <- if (grepl("?", text, fixed = TRUE)) strsplit(text, "")[[1]]
    span <- last_choice(chars)
    if (is.null(span)) {
      return(text)
    }
    chars[span[c("ask", "otherwise")]] <- ","
    chars[span[["first"]]] <- paste0("ifelse(", chars[span[["first"]]])
    chars[span[["last"]]] <- paste0(chars[span[["last"]]], ")")
    text <- paste(chars, collapse = "")
  }
}

# The positions of the parts of the last choice, which has no other in its branches.
last_choice <- function(chars) {
  is_bare <- cumsum(chars %in% c("`", "\"")) %% 2 == 0
  ask <- utils::tail(which(chars == "?" & is_bare), 1)
  if (length(ask) == 0) {
    return(NULL)
  }
  at <- seq_along(chars)
  depth <- cumsum((chars %in% c("(", "[")) * is_bare - (chars %in% c(")", "]")) * is_bare)
  is_level <- depth == depth[ask] & is_bare
  assigns <- chars == "-" & c("", chars[-length(chars)]) == "<" & depth == 0
  ends <- depth < depth[ask] | is_level & chars %in% c(",", "?", ":") | assigns
  before <- max(0, at[ends & at < ask])
  after <- c(at[ends & at > ask], rep(length(chars) + 1, 2))
  # The bracket that opens this level is the first character at its depth.
  first <- before + 1 + (depth[ask] > c(0, depth)[before + 1])
  if (identical(chars[after[1]], ":")) {
    c(first = first, ask = ask, otherwise = after[1], last = after[2] - 1)
  }
}
