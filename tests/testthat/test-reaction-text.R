dynamics <- function(text) model_identity(model_reactions(text, list(k = 2)))

test_that("reactions mean the same however they are typed", {
  plain <- dynamics(c("S + I -> k*S*I -> 2*I", "I -> I -> @"))
  ways <- list(
    "\n  # An epidemic\n  S + I -> k*S*I -> 2*I  # infection -> more\n\n  I -> I -> @\n",
    "S + I -> k*S*I -> 2*I\r\nI -> I -> @\r\n", "S + I -> k*S*I -> 2*I; I -> I -> @",
    c("# infection", "S + I -> k*S*I -> 2I", "", "I -> I -> @"),
    c("S+I->k*S*I->2 I", "1I->I->@"),
    c("S + I \u2192 k\u00d7S\u00d7I \u2192 2\u00a0I", "I \u27f6 I \u27f6 \u2205"),
    "S + I ->\n k*S*\n I -> 2*I\nI -> I\n -> @", list("S +\n I -> k*S\n *I -> 2*I", "I -> I -> @")
  )
  for (way in ways) expect_identical(dynamics(way), plain)
  expect_identical(dynamics("2E1 -> E1 -> 3E2"), dynamics("2*E1 -> E1 -> 3*E2"))
  expect_identical(model_reactions(c(death = "`a#b` -> 1 -> @"))$columns, "a#b")
  expect_identical(model_reactions(c(ab = "A -> 1 -> B\nB -> 1 -> @"))$labels, c("ab1", "ab2"))
})

test_that("C's choices and casts have their meaning in C", {
  rates <- function(rate, ...) {
    c(core_jump_rates(model_reactions(c(sprintf("X -> %s -> @", rate), ...)), rbind(1:4)))
  }
  expect_equal(rates("X > 2 ? 5 : X"), c(1, 2, 5, 5))
  expect_equal(rates("2 * (X > 2 ? 5 : 1) + 1"), c(3, 3, 11, 11))
  expect_equal(rates("X == 1 ? 7 : X == 2 ? 8 : 9"), c(7, 8, 9, 9))
  expect_equal(rates("X > 1 ? X > 3 ? 7 : 8 : 9"), c(9, 8, 8, 7))
  expect_equal(rates("max(3, (X > 1) && (X < 4) ? 5 : 0, X)"), c(3, 5, 5, 4))
  expect_equal(rates("N", "N <- X > 2 ? 6 : 1"), c(1, 1, 6, 6))
  expect_equal(rates("N + 2", "(int)N <- X / 2 - 1.2"), c(2, 2, 2, 2))
  expect_equal(rates("N", "(double) N <- X / 2"), 1:4 / 2)
})

test_that("text that is no reaction is refused by name", {
  expect_qsd_error(model_reactions("# nothing\n"), "reaction", "no reaction")
  expect_qsd_error(model_reactions("X -> X ? 1 -> @"), "unknown_function")
  expect_qsd_error(model_reactions("A -> B\nB -> 1 -> @"), "syntax", "from -> rate -> to")
  expect_qsd_error(model_reactions(`Encoding<-`("X\xff -> 1 -> @", "UTF-8")), "syntax", "encoding")
})
