# A cluster of your own machines. `make test-cluster` launches this file. See docs/scale.md.
# From the repository's root:  make wheel && RAY_UP_enable_autoscaler_v2=0 ray up clusters/ssh.yaml
#
# Each machine needs sshd, rsync, and the same python3.11 release with venv.
# `ray up` and `ray down` run `ray stop`, which ends EVERY Ray process of that user on the machine.
cluster_name: rdsens
auth_mode: token

# EXPOSURE: Ray's ports listen on these machines' network, guarded by the token but not encrypted.
# Keep them on a private network. The head gets a copy of the SSH key, to set up the workers.
provider:
  type: local
  head_ip: 192.0.2.10  # replace these three addresses
  worker_ips: [192.0.2.11, 192.0.2.12]
auth:
  ssh_user: ubuntu
  ssh_private_key: ~/.ssh/rdsens

upscaling_speed: 1.0
idle_timeout_minutes: 5

file_mounts:
  ~/rdsens-dist: ./dist  # from `make wheel`. Old wheels stay on a node, so wheel.txt names this one
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: []
rsync_filter: []
docker: {}

initialization_commands: []
setup_commands:
  - test -d ~/rdsens-env || python3.11 -m venv ~/rdsens-env
  - ~/rdsens-env/bin/pip install -q --force-reinstall --no-deps ~/rdsens-dist/"$(cat ~/rdsens-dist/wheel.txt)"
  - ~/rdsens-env/bin/pip install -q -c ~/rdsens-dist/constraints.txt "$HOME/rdsens-dist/$(cat ~/rdsens-dist/wheel.txt)[cluster]" ray==2.61.0
  - grep -q rdsens-env ~/.bashrc || echo 'export PATH="$HOME/rdsens-env/bin:$PATH"' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

head_start_ray_commands:  # remove --num-cpus=0 to solve on the head too
  - ray stop
  - ray start --head --port=6379 --num-cpus=0 --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
