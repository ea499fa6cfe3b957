{{- $capabilities := dict
  "smb" (list "CHOWN" "DAC_OVERRIDE" "FOWNER" "KILL" "NET_BIND_SERVICE" "SETGID" "SETUID")
  "web" (list "CHOWN" "DAC_OVERRIDE" "KILL" "SETGID" "SETUID" "SYS_CHROOT")
  "bgp" (list "NET_ADMIN" "NET_BIND_SERVICE" "NET_RAW" "SETGID" "SETUID" "SYS_ADMIN")
  "ipsec" (list "NET_ADMIN" "NET_BIND_SERVICE")
}}
{{- range $name := list "smb" "web" "filesystem" "bgp" "ipsec" }}
{{- $own := get $.Values $name | default dict }}
{{- $mounts := eq $name "filesystem" }}
{{- $storage := not (has $name (list "bgp" "ipsec")) }}
{{- if $own.enabled }}
{{- $component := list $ $name }}
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "cim-operator.metadata" $component | nindent 2 }}
spec:
  # Replacing a server's pod disconnects its node's clients, so the administrator chooses when. Mounts outlive their engine.
  updateStrategy:
    type: {{ ternary "RollingUpdate" "OnDelete" $mounts }}
  {{- include "cim-operator.pod" $component | nindent 2 }}
      automountServiceAccountToken: false
      hostNetwork: true
      dnsPolicy: Default
      containers:
        - {{ include "cim-operator.container" $component | indent 10 | trim }}
          args:
            - engine
            - {{ $name }}
            {{- if eq $name "smb" }}
            - --port={{ $own.port }}
            {{- else if eq $name "web" }}
            - --ports={{ $own.ports }}
            - --passive-ports={{ $own.passivePorts }}
            {{- else if eq $name "bgp" }}
            - --address=$(NODE_ADDRESS)
            - --port={{ $own.port }}
            {{- else if $mounts }}
            - --mount-root={{ clean $own.mountRoot }}
            {{- end }}
            - --metrics-port={{ $own.metricsPort }}
            - --log-level={{ $.Values.logLevel }}
          {{- if $storage }}
          env:
            # A hung disk holds a thread for each resource on it, and must not hold up the others.
            - { name: UV_THREADPOOL_SIZE, value: "128" }
          {{- else if eq $name "bgp" }}
          env:
            - name: NODE_ADDRESS
              valueFrom: { fieldRef: { fieldPath: status.hostIP } }
          {{- end }}
          securityContext:
            runAsUser: 0
            {{- if $mounts }}
            # Kubernetes lets no other container make mounts for the host, or open its devices.
            privileged: true
            readOnlyRootFilesystem: true
            {{- else }}
            {{- include "cim-operator.securityContext" (get $capabilities $name) | nindent 12 }}
            {{- end }}
          volumeMounts:
            - { name: run, mountPath: /run }
            - { name: tmp, mountPath: /tmp }
            - { name: state, mountPath: /var/lib/cim-operator/{{ $name }} }
            - { name: sockets, mountPath: /run/cim-operator/{{ $name }} }
            {{- if $mounts }}
            - { name: devices, mountPath: /dev }
            {{- end }}
            {{- if $storage }}
            {{- include "cim-operator.poolMounts" $ | trim | nindent 12 }}
            {{- include "cim-operator.fileSystemMount" (list $ (ternary "Bidirectional" "HostToContainer" $mounts)) | nindent 12 }}
            {{- end }}
      volumes:
        - name: run
          emptyDir: { medium: Memory }
        - name: tmp
          emptyDir: { medium: Memory, sizeLimit: 16Mi }
        - name: state
          hostPath: { path: {{ printf "%s/%s" (clean $.Values.stateDir) $name | quote }}, type: DirectoryOrCreate }
        - name: sockets
          hostPath: { path: /run/cim-operator/{{ $name }}, type: DirectoryOrCreate }
        {{- if $mounts }}
        - name: devices
          hostPath: { path: /dev }
        {{- end }}
        {{- if $storage }}
        {{- include "cim-operator.poolVolumes" $ | trim | nindent 8 }}
        {{- include "cim-operator.fileSystemVolume" $ | nindent 8 }}
        {{- end }}
{{- end }}
{{- end }}
