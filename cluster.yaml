# An AWS cluster for rdsens: a small head, and spot workers that scale from zero.
# It passes Ray's validator but has NEVER BEEN LAUNCHED by this project. See docs/scale.md.
# From the repository's root:  make wheel && ray up cluster.yaml
# `ray down` deletes the head's disk, so fetch the results first, or write them to S3.
#
# Every key is stated, as those left out inherit a nightly Ray and a dashboard open to the network.
cluster_name: rdsens
# QUOTA: a new account may run 5 spot vCPUs and 5 on-demand ones, which this file keeps to. Raise
# "All Standard Spot Instance Requests" before raising max_workers (twice) or the workers' size.
max_workers: 1
upscaling_speed: 2.0
idle_timeout_minutes: 5
auth_mode: token

provider:
  type: aws
  region: us-west-2
  availability_zone: us-west-2a,us-west-2b,us-west-2c
  cache_stopped_nodes: false  # `ray down` terminates, so no disk is left to pay for

# SSH EXPOSURE: the security group that Ray creates opens port 22 to the whole internet (0.0.0.0/0),
# with key login only. To narrow that, create a group that admits your address on port 22 and its
# own members on all ports, and set SecurityGroupIds in both node types.
auth:
  ssh_user: ubuntu

available_node_types:
  head:
    resources: {CPU: 0}  # it runs the driver, which stores the results
    node_config:
      InstanceType: m6i.xlarge
      # ACCESS: left out, Ray gives the head FULL ACCESS to EC2 and S3 in your account. Make this
      # profile once. clusters/head-policy.json lets the head start and end only this cluster's
      # nodes, and use one bucket: name it there, or remove the last two statements. The policy is
      # written from Ray's source, and has never been tried on AWS.
      #   aws iam create-role --role-name rdsens-head --assume-role-policy-document \
      #     '{"Version":"2012-10-17","Statement":[{"Effect":"Allow","Principal":{"Service":"ec2.amazonaws.com"},"Action":"sts:AssumeRole"}]}'
      #   aws iam put-role-policy --role-name rdsens-head --policy-name head --policy-document file://clusters/head-policy.json
      #   aws iam create-instance-profile --instance-profile-name rdsens-head
      #   aws iam add-role-to-instance-profile --instance-profile-name rdsens-head --role-name rdsens-head
      #   aws iam create-service-linked-role --aws-service-name spot.amazonaws.com  # if you never used spot
      IamInstanceProfile: {Name: rdsens-head}
      # Find Ubuntu 24.04 for x86-64 in your region with:
      #   aws ssm get-parameter --region us-west-2 --query Parameter.Value --name \
      #     /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      ImageId: &image ami-REPLACE-ME
      # SecurityGroupIds: [sg-...]
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 100, VolumeType: gp3}
  spot:
    min_workers: 0
    max_workers: 1
    resources: {}
    node_config:  # workers get no IAM role, and need none
      InstanceType: c6i.xlarge  # 4 vCPUs
      ImageId: *image
      # SecurityGroupIds: [sg-...]
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 30, VolumeType: gp3}
head_node_type: head

file_mounts:
  ~/rdsens-dist: ./dist  # from `make wheel`. Old wheels stay on a node, so wheel.txt names this one
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: []
rsync_filter: []
docker: {}

initialization_commands:
  - cloud-init status --wait || true
setup_commands:
  # Unattended upgrades hold apt's locks after a boot. `install` can wait for its lock; `update` cannot.
  - for try in $(seq 60); do sudo apt-get update -q && break; sleep 10; done
  - sudo apt-get -o DPkg::Lock::Timeout=600 install -qy python3.12-venv
  - test -d ~/rdsens-env || python3.12 -m venv ~/rdsens-env
  - ~/rdsens-env/bin/pip install -q --force-reinstall --no-deps ~/rdsens-dist/"$(cat ~/rdsens-dist/wheel.txt)"
  - ~/rdsens-env/bin/pip install -q -c ~/rdsens-dist/constraints.txt "$HOME/rdsens-dist/$(cat ~/rdsens-dist/wheel.txt)[cluster]" ray==2.61.0
  - grep -q rdsens-env ~/.bashrc || echo 'export PATH="$HOME/rdsens-env/bin:$PATH"' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

head_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076 --num-cpus=0 --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
