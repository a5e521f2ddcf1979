template:
  bootstrap: 5

reference:
  - title: Write a model
    contents:
      - starts_with("model_")
      - indices
      - update.qsd_model
      - reading_tables
  - title: Find its quasi-stationary distribution
    contents: [qsd, qsd_smc, qsd_map, qsd_exact]
  - title: Ask from a given start
    contents: [extinction_risk, quantile.qsd_risk, as.data.frame.qsd_risk, plot.qsd_risk]
  - title: Vary the parameters
    contents: [qsd_sweep, as.data.frame.qsd_sweep, plot.qsd_sweep]
  - title: Tune the sampler
    contents: [regions, schedules, resamplers]
  - title: Read a fit
    contents:
      - decay_rate
      - qsd_mean
      - qsd_nodes
      - qsd_cycle
      - as.data.frame.qsd_fit
      - confint.qsd_fit
      - summary.qsd_fit
      - plot.qsd_fit
  - title: Check a run
    contents: [qsd_trace, as_draws_df.qsd_fit]
  - title: Run for long, or on a cluster
    contents: [qsd_continue, qsd_pool]
  - title: Compare other methods
    contents:
      - qsd_rejection
      - has_concept("other methods")
  - title: Use the parts
    contents: [simulate.qsd_model, qsd_resample, qsd_matrix, qsdsmc-package]

articles:
  - title: Using the package
    navbar: ~
    contents:
      [qsdsmc, from-a-start, own-model, community-size, methods, rare-extinction, diagnostics, cluster]
  - title: The paper's examples
    contents: [pure-death, wright-fisher, combine-split, transient-immunity, decay-parameter]
