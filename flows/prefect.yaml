# Deployments for your own work pool. From this folder:
#
#     NSWXOS_POOL=my-pool prefect deploy --all
#
# Each worker needs nswxos installed, and an absolute path or a URL as NSWXOS_DB in its
# environment. NSWXOS_DATA names the folder that forms may read. Do not set them as job variables,
# which the UI shows to everyone.
name: nswxos

# The flows are imported from the installed package, so a worker needs no copy of this folder.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

definitions:
  pool: &pool
    name: "{{ $NSWXOS_POOL }}"

deployments:
  - name: solve
    entrypoint: nswxos.pipeline.flows.solve
    work_pool: *pool
  - name: resume
    entrypoint: nswxos.pipeline.flows.resume
    work_pool: *pool
  - name: sweep
    entrypoint: nswxos.pipeline.flows.sweep
    work_pool: *pool
