{{- $component := list . "agent" }}
{{- $mpls := (.Values.mpls).enabled }}
{{- $smbios := ne (toString (.Values.smbios).enabled) "false" }}
{{- $capabilities := list }}
{{- if .Values.poolRoots }}
{{- $capabilities = list "CHOWN" "DAC_OVERRIDE" }}
{{- end }}
{{- if or $mpls (.Values.nat).enabled }}
{{- $capabilities = append $capabilities "NET_ADMIN" }}
{{- end }}
{{- range $name := list "nfs" "smb" "web" "block" "libvirt" }}
{{- if and (get $.Values $name | default dict).enabled (not $.Values.poolRoots) }}
{{- fail (printf "%s.enabled needs pools, and poolRoots is empty. Add a directory to it, or turn %s off." $name $name) }}
{{- end }}
{{- end }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "cim-operator.metadata" $component | nindent 2 }}
spec:
  updateStrategy:
    type: RollingUpdate
    rollingUpdate: { maxUnavailable: 10% }
  {{- include "cim-operator.pod" $component | nindent 2 }}
      serviceAccountName: {{ include "cim-operator.name" . }}-agent
      hostNetwork: true
      dnsPolicy: Default
      containers:
        - {{ include "cim-operator.container" $component | indent 10 | trim }}
          args:
            - agent
            - --namespace={{ .Release.Namespace }}
            - --node-name=$(NODE_NAME)
            - --address=$(NODE_ADDRESS)
            {{- range .Values.poolRoots }}
            - {{ printf "--pool-root=%s" (clean . | replace "$" "$$") | quote }}
            {{- else }}
            # No pool can lie here. Without the flag the agent would take /srv/cim.
            - --pool-root=/none
            {{- end }}
            - --max-jobs={{ .Values.agent.maxJobs }}
            - --transfer-port={{ .Values.agent.transferPort }}
            {{- if .Values.libvirt.enabled }}
            - --libvirt-uri=qemu:///system
            {{- end }}
            {{- if $mpls }}
            - --mpls-labels={{ .Values.mpls.labels }}
            {{- end }}
            {{- if (.Values.filesystem).enabled }}
            - --mount-root={{ clean .Values.filesystem.mountRoot }}
            {{- end }}
            {{- if (.Values.multipath).enabled }}
            - --multipath-dir=/etc/multipath/conf.d
            {{- end }}
            {{- if (.Values.nat).enabled }}
            - --nat
            {{- end }}
            - --metrics-port={{ .Values.agent.metricsPort }}
            - --log-level={{ .Values.logLevel }}
          env:
            - name: NODE_NAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - name: NODE_ADDRESS
              valueFrom: { fieldRef: { fieldPath: status.hostIP } }
          securityContext:
            runAsUser: 0
            {{- if .Values.tape.enabled }}
            # Kubernetes has no narrower way to let a container open a host's device.
            privileged: true
            readOnlyRootFilesystem: true
            {{- else }}
            {{- include "cim-operator.securityContext" $capabilities | nindent 12 }}
            {{- end }}
          volumeMounts:
            - { name: state, mountPath: /var/lib/cim-operator }
            - { name: sockets, mountPath: /run/cim-operator }
            {{- include "cim-operator.poolMounts" . | trim | nindent 12 }}
            {{- if .Values.libvirt.enabled }}
            - { name: libvirt-socket, mountPath: /run/libvirt }
            - { name: libvirt-domains, mountPath: /var/lib/libvirt/qemu }
            {{- range $i, $path := .Values.libvirt.imageRoots }}
            - name: image-root-{{ $i }}
              mountPath: {{ clean $path | quote }}
              mountPropagation: HostToContainer
              readOnly: true
            {{- end }}
            {{- end }}
            {{- if .Values.tape.enabled }}
            - { name: devices, mountPath: /dev }
            {{- end }}
            {{- if $mpls }}
            - { name: network-settings, mountPath: /sysctl/net }
            {{- end }}
            {{- include "cim-operator.fileSystemMount" (list . "HostToContainer") | nindent 12 }}
            {{- if (.Values.multipath).enabled }}
            - { name: multipath, mountPath: /etc/multipath/conf.d }
            {{- end }}
            {{- if $smbios }}
            - { name: firmware, mountPath: /firmware, readOnly: true }
            {{- end }}
      volumes:
        {{- include "cim-operator.fileSystemVolume" . | nindent 8 }}
        {{- if (.Values.multipath).enabled }}
        - name: multipath
          hostPath: { path: {{ clean .Values.multipath.configDir | quote }}, type: DirectoryOrCreate }
        {{- end }}
        {{- if $smbios }}
        - name: firmware
          hostPath: { path: /sys/firmware }
        {{- end }}
        {{- if $mpls }}
        - name: network-settings
          hostPath: { path: /proc/sys/net }
        {{- end }}
        {{- if .Values.tape.enabled }}
        - name: devices
          hostPath: { path: /dev }
        {{- end }}
        {{- if .Values.libvirt.enabled }}
        - name: libvirt-socket
          hostPath: { path: /run/libvirt, type: DirectoryOrCreate }
        - name: libvirt-domains
          hostPath: { path: /var/lib/libvirt/qemu, type: DirectoryOrCreate }
        {{- range $i, $path := .Values.libvirt.imageRoots }}
        - name: image-root-{{ $i }}
          hostPath: { path: {{ clean $path | quote }}, type: DirectoryOrCreate }
        {{- end }}
        {{- end }}
        - name: state
          hostPath: { path: {{ clean .Values.stateDir | quote }}, type: DirectoryOrCreate }
        - name: sockets
          hostPath: { path: /run/cim-operator, type: DirectoryOrCreate }
        {{- include "cim-operator.poolVolumes" . | trim | nindent 8 }}
