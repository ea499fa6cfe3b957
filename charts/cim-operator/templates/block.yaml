{{- if (.Values.block).enabled }}
{{- $component := list . "block" }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "cim-operator.metadata" $component | nindent 2 }}
spec:
  # Replacing this pod disconnects every client of its node's volumes, so the administrator chooses when.
  updateStrategy:
    type: OnDelete
  {{- include "cim-operator.pod" $component | nindent 2 }}
      automountServiceAccountToken: false
      hostNetwork: true
      dnsPolicy: Default
      containers:
        - {{ include "cim-operator.container" $component | indent 10 | trim }}
          args:
            - engine
            - block
            - --port={{ .Values.block.port }}
            - --metrics-port={{ .Values.block.metricsPort }}
            - --log-level={{ .Values.logLevel }}
          env:
            # A slow or hung disk holds a thread for each image on it, and must not hold up the others.
            - { name: UV_THREADPOOL_SIZE, value: "128" }
          securityContext:
            runAsUser: 0
            {{- include "cim-operator.securityContext" (list "CHOWN" "DAC_OVERRIDE") | nindent 12 }}
          volumeMounts:
            - { name: state, mountPath: /var/lib/cim-operator/block }
            - { name: sockets, mountPath: /run/cim-operator/block }
            {{- include "cim-operator.poolMounts" . | trim | nindent 12 }}
      volumes:
        - name: state
          hostPath: { path: {{ printf "%s/block" (clean .Values.stateDir) | quote }}, type: DirectoryOrCreate }
        - name: sockets
          hostPath: { path: /run/cim-operator/block, type: DirectoryOrCreate }
        {{- include "cim-operator.poolVolumes" . | trim | nindent 8 }}
{{- end }}
