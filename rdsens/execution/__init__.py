"""Ray: connect, batch and retry; the sweep. The only package that imports ray.

The command's process never imports Ray, unless the caller has started it. It talks to a `Pool`.

    runner                  chooses where work runs: here, on a cluster or on a private Ray
    tasks, scenario_blocks  batches and questions as tasks of a pool, and their retries
    ray_pool                the pool in Ray's public calls
    driver, driver_pool     a child process that is Ray's driver, and the pool that reaches it
    cluster, local          join a cluster; start a private Ray, which the `janitor` ends
    machine                 the private Ray's cores and object store, within the `cgroups` limits
    confinement             keeps it on loopback; the only module that touches Ray's internals
"""
