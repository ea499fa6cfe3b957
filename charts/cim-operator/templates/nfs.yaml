{{- if .Values.nfs.enabled }}
{{- $component := list . "nfs" }}
{{- $capabilities := list "CHOWN" "DAC_OVERRIDE" "DAC_READ_SEARCH" "FOWNER" "FSETID" "KILL" "NET_BIND_SERVICE" "SETGID" "SETUID" "SYS_RESOURCE" }}
{{- if not .Values.nfs.enableV3 }}
{{- /* There is then no rpcbind to stop, and no port 111. */}}
{{- $capabilities = without $capabilities "KILL" (ternary "NET_BIND_SERVICE" "" (ge (int .Values.nfs.port) 1024)) }}
{{- end }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "cim-operator.metadata" $component | nindent 2 }}
spec:
  # Replacing this pod pauses every client of its node, so the administrator chooses when.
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
            - nfs
            - --port={{ .Values.nfs.port }}
            - --mount-port={{ .Values.nfs.mountPort }}
            - --grace-seconds={{ .Values.nfs.graceSeconds }}
            {{- if not .Values.nfs.enableV3 }}
            - --no-v3
            {{- end }}
            - --metrics-port={{ .Values.nfs.metricsPort }}
          securityContext:
            runAsUser: 0
            {{- include "cim-operator.securityContext" $capabilities | nindent 12 }}
          volumeMounts:
            - { name: run, mountPath: /run }
            - { name: state, mountPath: /var/lib/cim-operator/nfs }
            - { name: sockets, mountPath: /run/cim-operator/nfs }
            {{- include "cim-operator.poolMounts" . | trim | nindent 12 }}
            {{- include "cim-operator.fileSystemMount" (list . "HostToContainer") | nindent 12 }}
      volumes:
        {{- include "cim-operator.fileSystemVolume" . | nindent 8 }}
        - name: run
          emptyDir: { medium: Memory, sizeLimit: 16Mi }
        - name: state
          hostPath: { path: {{ printf "%s/nfs" (clean .Values.stateDir) | quote }}, type: DirectoryOrCreate }
        - name: sockets
          hostPath: { path: /run/cim-operator/nfs, type: DirectoryOrCreate }
        {{- include "cim-operator.poolVolumes" . | trim | nindent 8 }}
{{- end }}
