# A Prometheus rule file. Each rule leaves out the controller's pod, so that a change of leader does not restart its wait.
groups:
  - name: cim-operator
    rules:
      - alert: CimNoLeader
        expr: absent(cim_operator_leader == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No cim-operator controller leads.
          runbook: |
            What is served goes on, but nothing is changed or reported, and most other alerts are blind.
            Run `kubectl cim doctor`, and read the controller pods' logs.
            If the pods are well, check that Prometheus scrapes them.
      - alert: CimNodeLost
        expr: max by (name) (cim_resource_state{kind="ManagedNode", reason="LostCommunication"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The agent on node {{ $labels.name }} is silent.
          runbook: |
            Its engines may still be serving. Check the node, and then its agent's pod.
            If the node is gone for good, delete its Node to release what it holds, and detach its volumes' replicas.
      - alert: CimEngineDown
        expr: >-
          max by (node, engine) (cim_engine_up) == 0
          and max by (node, engine) (cim_engine_installed == 1 or max_over_time(cim_engine_up[1d])) == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.engine }} engine on node {{ $labels.node }} has stopped answering.
          runbook: |
            Its clients are waiting or cut off. `kubectl cim why managednode/NODE` gives the cause.
            Read the engine pod's log. It comes back with its last configuration when it is restarted.
      - alert: CimWatchDown
        expr: min by (component, node, resource) (cim_operator_watch_up) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.component }} cannot watch {{ $labels.resource }}.
          runbook: |
            It is acting on old information, or not at all. Its log gives the API server's answer.
            After an upgrade, check that the CRDs and RBAC were upgraded too.
      - alert: CimReconcileFailing
        expr: sum by (component, node) (rate(cim_swr_errors_total{resource="work_queue"}[10m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Passes keep failing in the {{ $labels.component }}.
          runbook: |
            Its log has a line at level `error` for each, with the resource.
            The usual causes are an overloaded API server, and an admission policy that refuses its writes.
      - alert: CimResourceError
        expr: >-
          max by (kind, namespace, name) (cim_resource_state{primary_status="Error"})
          unless on (kind, namespace, name) cim_job_state
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.kind }} {{ $labels.name }} needs a person.'
          runbook: |
            Run `kubectl cim why KIND/NAME -n NAMESPACE`, and do what it says.
            The resource recovers by itself once the cause is mended.
      - alert: CimResourceDegraded
        expr: max by (kind, namespace, name) (cim_resource_state{primary_status="Degraded"})
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.kind }} {{ $labels.name }} is degraded.'
          runbook: |
            It works with a warning, or waits for something that has not come.
            `kubectl cim why KIND/NAME -n NAMESPACE` says which.
      - alert: CimJobFailed
        expr: max by (kind, namespace, name) (cim_job_state{job_state="Exception"})
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.kind }} {{ $labels.name }} has failed.'
          runbook: |
            Its `status.errorDescription` has the cause and the fix.
            A job runs once: delete it, which also ends this alert, and create it again.
      - alert: CimJobStuck
        expr: >-
          max by (kind, namespace, name) (cim_job_state{job_state="Running"})
          and max by (kind, namespace, name) (changes(cim_job_done_bytes[10m])) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.kind }} {{ $labels.name }} is running, and copies nothing.'
          runbook: |
            Its message names the step that it is on. Check the disk, drive or peer that this uses.
            To give up, set `spec.requestedState` to `Terminate`.
      - alert: CimPoolAlmostFull
        expr: >-
          max by (node, name) (
          cim_swr_allocation_level_bytes{resource="pool"} / cim_swr_upper_limit_bytes
          or cim_swr_allocation_level_items{resource="pool_inodes"} / cim_swr_upper_limit_items
          ) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: StoragePool {{ $labels.name }} is {{ $value | humanizePercentage }} full.
          runbook: |
            When its space or its inodes run out, shares and volumes fail writes, and jobs end in `Exception`.
            Remove old exports and tape images, or grow its file system. Volumes are sparse, and grow as they are written.
      - alert: CimSnapshotAlmostFull
        expr: max by (namespace, name) (cim_swr_allocation_level_bytes{resource="delta_snapshot"} / cim_swr_upper_limit_bytes) > 0.8
        labels: { severity: warning }
        annotations:
          summary: Snapshot {{ $labels.name }} has used {{ $value | humanizePercentage }} of its spaceLimit.
          runbook: |
            At the limit it is lost, and its volume goes on.
            Raise `spec.spaceLimit`, or take it afresh with a `Resync`.
      - alert: CimReplicaBroken
        expr: max by (namespace, name) (cim_replica_state{sync_state="Broken"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: StorageReplica {{ $labels.name }} no longer protects its volume.
          runbook: |
            `kubectl cim why storagereplica/NAME -n NAMESPACE` shows which end is in trouble.
            A mirror catches up by itself when that end is back. A snapshot needs a `Resync`.
      - alert: CimTunnelDown
        expr: max by (name) (cim_resource_ready{kind="MPLSTunnel"}) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: MPLSTunnel {{ $labels.name }} does not do what it was asked to.
          runbook: |
            Its message names the failed link, the tunnel that displaced it, or the constraint that rules out each way.
            `kubectl cim topology -o network.svg` draws the links that are down or full.
      - alert: CimLabelSpaceLow
        expr: max by (node) (cim_swr_allocation_level_items{resource="label_space"} / cim_swr_upper_limit_items) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Node {{ $labels.node }} has used {{ $value | humanizePercentage }} of its MPLS labels.
          runbook: |
            With none left, no tunnel can be routed or rerouted through it.
            Widen the chart's `mpls.labels`.
      - alert: CimChassisOpened
        expr: max by (name) (cim_chassis_breached) == 1
        labels: { severity: critical }
        annotations:
          summary: The case of node {{ $labels.name }} has been opened.
          runbook: |
            If nobody was meant to, treat the machine as tampered with. `kubectl describe chassis NAME` shows parts that came or went.
            To clear it, write 0 on the node to the file in `status.breachDescription`.
