drift <- drift_model(10)
sis <- model_sis(8, 1.5, 1)

test_that("risks, sweeps and the fits of qsd() print as recorded", {
  skip_on_os(c("windows", "mac"))
  expect_transcript({
    print(extinction_risk(drift, 2, c(0, 5, Inf), c(fates, never = ~ X == 3)))
    print(extinction_risk(model_birth_death(2, 1), 1, 1:20))
    print(sampled_risk_of(sis, 4, c(1, Inf)))
    print(qsd(drift_model(100), 1))
    print(qsd_sweep(sis, 1, list(beta = c(1, 2, -1)), seed = 1))
  })
})

test_that("faults in a question about a start are worded as recorded", {
  risk <- extinction_risk(drift, 2, Inf, fates)
  paths <- function(given, model = drift, ...) simulate(model, 2, 1, 2, 0:3, given = given, ...)
  expect_transcript(show_conditions(
    extinction_risk(drift), extinction_risk(drift, 0), extinction_risk(drift, 2, -1),
    extinction_risk(drift, 2, 1.5), extinction_risk(drift, 2, 1:1e5),
    extinction_risk(drift, 2, 1, "lost"), extinction_risk(drift, 2, 1, list(lost = 1)),
    extinction_risk(drift, 2, 1, list(any = ~ X == 0)),
    extinction_risk(drift, 2, 1, list(~ Y == 0)),
    extinction_risk(drift, 2, 1, list(a = ~ X == 0, a = ~ X == 1)),
    extinction_risk(drift, 2, 1, list(a = ~ X / X > 0)), extinction_risk(drift, 2, method = "fast"),
    extinction_risk(drift, 2, method = "smc", bounds = 5), extinction_risk(sis, 2, 5, bounds = 3),
    extinction_risk(model_sis(500, 2, 1), 200, method = "exact", max_states = 10),
    quantile(risk, 2), quantile(risk, 0.5, "fixd"), plot(risk, log = 1),
    paths("alive"), paths(~ X == 3),
    paths("survival", model_discrete(X ~ X - 1, absorbed = ~ X == 0)),
    qsd(sis), qsd(sis, 2, "quick"), qsd_sweep(sis, 2), qsd_sweep(sis, 2, 1:3),
    qsd_sweep(sis, 2, list(bta = 1:2)), qsd_sweep(sis, 2, list(beta = 1:1000, gamma = 1:1000)),
    plot(qsd_sweep(sis, 2, list(beta = -1)))
  ))
})
