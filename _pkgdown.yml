template:
  bootstrap: 5
  includes:
    # Room for lines of 100 characters.
    in_header: "<style>pre code { font-size: 12px; }</style>"

reference:
  - title: Write a model
    contents:
      - model_reactions
      - model_discrete
      - model_diffusion
      - model_matrix
      - model_network
      - model_function
      - built_in_models
      - indices
      - reading_tables
      - summary.qsd_model
      - update.qsd_model
  - title: What does it look like while it survives, and how long will that be?
    contents:
      - qsd
      - decay_rate
      - qsd_mean
      - quantile.qsd_fit
      - qsd_cycle
      - qsd_nodes
      - plot.qsd_fit
      - summary.qsd_fit
      - as.data.frame.qsd_fit
      - confint.qsd_fit
  - title: From a given start, when and how does it end?
    contents:
      [extinction_risk, quantile.qsd_risk, plot.qsd_risk, as.data.frame.qsd_risk, simulate.qsd_model]
  - title: How does that depend on the parameters?
    contents: [qsd_sweep, plot.qsd_sweep, as.data.frame.qsd_sweep]
  - title: Choose and tune the method
    contents: [qsd_exact, qsd_smc, qsd_map, regions, schedules, resamplers]
  - title: Check a run, extend it or pool several
    contents: [qsd_trace, as_draws_df.qsd_fit, qsd_continue, qsd_pool]
  - title: Compare other methods
    contents:
      - qsd_rejection
      - has_concept("methods for comparison")
  - title: Parts and options
    contents: [qsd_resample, qsd_matrix, qsdsmc-package]

articles:
  - title: Worked questions
    navbar: ~
    contents: [qsdsmc, epidemics, ecology, genetics]
  - title: Using the package
    navbar: Using the package
    contents: [own-model, methods, diagnostics, cluster, glossary]
  - title: The paper's examples
    navbar: The paper's examples
    contents: [pure-death, resampling, transient-immunity]
