{{- $monitoring := .Values.monitoring | default dict }}
{{- if ($monitoring.podMonitors).enabled }}
{{- range $component := list "controller" "nodes" }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "cim-operator.metadata" (list $ $component) | nindent 2 }}
    {{- with $monitoring.podMonitors.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: cim-operator
      app.kubernetes.io/instance: {{ $.Release.Name | quote }}
    matchExpressions:
      - key: app.kubernetes.io/component
        operator: {{ ternary "In" "NotIn" (eq $component "controller") }}
        values: [controller]
  podMetricsEndpoints:
    - port: metrics
      interval: {{ $monitoring.podMonitors.interval | default "30s" }}
      # A series's namespace and node are those of its resource, and not of the pod that tells of it.
      honorLabels: true
      relabelings:
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component]
          targetLabel: component
        - action: labeldrop
          regex: namespace
        {{- if eq $component "nodes" }}
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_node_name]
          targetLabel: node
        {{- end }}
{{- end }}
{{- end }}
{{- if ($monitoring.alerts).enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "cim-operator.metadata" (list . "alerts") | nindent 2 }}
    {{- with $monitoring.alerts.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  {{- .Files.Get "alerts.yaml" | trim | nindent 2 }}
{{- end }}
{{- if ($monitoring.dashboards).enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "cim-operator.metadata" (list . "dashboards") | nindent 2 }}
    {{- toYaml ($monitoring.dashboards.labels | default (dict "grafana_dashboard" "1")) | nindent 4 }}
  {{- with $monitoring.dashboards.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  {{- (.Files.Glob "dashboards/*.json").AsConfig | nindent 2 }}
{{- end }}
