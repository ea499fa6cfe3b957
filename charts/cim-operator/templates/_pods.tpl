{{/* Starts the name of every object. */}}
{{- define "cim-operator.name" -}}
{{- ternary .Release.Name (printf "%s-cim-operator" .Release.Name) (contains "cim-operator" .Release.Name) | trunc 52 | trimSuffix "-" }}
{{- end }}

{{/* The rest take a list: the root context, and the component's name in the values. */}}

{{- define "cim-operator.labels" -}}
app.kubernetes.io/name: cim-operator
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "cim-operator.metadata" -}}
name: {{ include "cim-operator.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "cim-operator.labels" . | nindent 2 }}
{{- end }}

{{/* A workload's selector, and the start of its pod. */}}
{{- define "cim-operator.pod" -}}
{{- $values := (first .).Values }}
{{- $own := get $values (last .) -}}
selector:
  matchLabels:
    {{- include "cim-operator.labels" . | nindent 4 }}
template:
  metadata:
    labels:
      {{- include "cim-operator.labels" . | nindent 6 }}
    {{- with $own.podAnnotations }}
    annotations:
      {{- toYaml . | nindent 6 }}
    {{- end }}
  spec:
    enableServiceLinks: false
    {{- range $key := list "nodeSelector" "affinity" "tolerations" "priorityClassName" }}
    {{- with get $own $key }}
    {{- toYaml (dict $key .) | nindent 4 }}
    {{- end }}
    {{- end }}
    {{- with $values.image.pullSecrets }}
    imagePullSecrets:
      {{- range . }}
      - name: {{ quote . }}
      {{- end }}
    {{- end }}
{{- end }}

{{/*
What every container has. The probes are patient: a process has ten minutes to start, and is restarted only after
three minutes without an answer, so a node that is merely slow causes no restart.
*/}}
{{- define "cim-operator.container" -}}
{{- $root := first . }}
{{- $own := get $root.Values (last .) -}}
name: {{ last . }}
image: {{ printf "%s:%s" $root.Values.image.repository (coalesce $own.imageTag $root.Values.image.tag $root.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $root.Values.image.pullPolicy }}
{{- if has (last .) (list "smb" "web") }}
# These servers leave orphans, which Node.js would not reap.
command: [tini, --, cim-operator]
{{- else }}
command: [cim-operator]
{{- end }}
# Not in /dev, which may be the host's.
terminationMessagePath: /termination-log
terminationMessagePolicy: FallbackToLogsOnError
ports:
  - name: metrics
    containerPort: {{ $own.metricsPort }}
startupProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 2
  timeoutSeconds: 25
  failureThreshold: 300
livenessProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 30
  timeoutSeconds: 25
  failureThreshold: 6
readinessProbe:
  httpGet: { path: /readyz, port: metrics }
  periodSeconds: 5
  timeoutSeconds: 25
{{- with $own.resources }}
resources:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* Takes the capabilities to keep. */}}
{{- define "cim-operator.securityContext" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
seccompProfile: { type: RuntimeDefault }
capabilities:
  drop: [ALL]
  {{- with . }}
  add: {{ toJson . }}
  {{- end }}
{{- end }}

{{/* These take the root context. Mounts propagate from the host, so a disk may come after the pod. */}}

{{- define "cim-operator.poolMounts" -}}
{{- range $i, $path := .Values.poolRoots }}
- name: pool-root-{{ $i }}
  mountPath: {{ clean $path | quote }}
  mountPropagation: HostToContainer
{{- end }}
{{- end }}

{{- define "cim-operator.poolVolumes" -}}
{{- range $i, $path := .Values.poolRoots }}
- name: pool-root-{{ $i }}
  hostPath: { path: {{ clean $path | quote }}, type: DirectoryOrCreate }
{{- end }}
{{- end }}

{{- define "cim-operator.fileSystemVolume" -}}
{{- if (.Values.filesystem).enabled -}}
- name: file-systems
  hostPath: { path: {{ clean .Values.filesystem.mountRoot | quote }}, type: DirectoryOrCreate }
{{- end }}
{{- end }}

{{/* Takes the root context, and which way mounts propagate. */}}
{{- define "cim-operator.fileSystemMount" -}}
{{- if ((first .).Values.filesystem).enabled -}}
- name: file-systems
  mountPath: {{ clean (first .).Values.filesystem.mountRoot | quote }}
  mountPropagation: {{ last . }}
{{- end }}
{{- end }}
