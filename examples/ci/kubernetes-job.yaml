# Runs a project in four pods, against the service `lamp`. The volume `conformance` holds taio.toml
# and its files, and gets a log from each pod; it must allow ReadWriteMany. When the Job has ended:
#   taiorun --report logs/shard-{1..4}.*jsonl --html report.html
apiVersion: batch/v1
kind: Job
metadata:
  name: conformance
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # A shard that fails is not run again, and does not stop the others.
  backoffLimitPerIndex: 0
  template:
    spec:
      restartPolicy: Never
      # fsGroup makes the volume writable for the image's user. Some shared volumes, such as NFS,
      # ignore it: give their folder to group 1000 on the server, with chgrp and chmod g+ws.
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
      containers:
        - name: taio
          image: taio # your build of it
          workingDir: /conformance
          command: [sh, -c]
          # Kubernetes counts from 0 and shards from 1. `exec` lets SIGTERM reach the runner.
          args:
            - >-
              shard=`expr $JOB_COMPLETION_INDEX + 1`;
              exec taio test --adapter tcp:lamp:7000 --no-start --no-virtual-time
              --latency 20ms --retries 2
              --shard $shard/4 --log logs/shard-$shard.jsonl
          # A runner that is throttled widens its windows, so it gets a core and no limit.
          resources:
            requests: { cpu: "1" }
          volumeMounts:
            - { name: conformance, mountPath: /conformance }
      volumes:
        - name: conformance
          persistentVolumeClaim: { claimName: conformance }
