test_that("the citation credits the paper, and names this version", {
  entries <- utils::citation("qsdsmc")
  expect_equal(unlist(entries[[1]]$author$family), c("Griffin", "Jenkins", "Roberts", "Spencer"))
  expect_equal(entries[[1]]$journal, "Advances in Applied Probability")
  expect_match(entries[[2]]$note, format(utils::packageVersion("qsdsmc")), fixed = TRUE)
})
