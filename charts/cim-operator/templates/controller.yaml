{{- $component := list . "controller" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "cim-operator.metadata" $component | nindent 2 }}
spec:
  replicas: {{ .Values.controller.replicas }}
  {{- include "cim-operator.pod" $component | nindent 2 }}
      serviceAccountName: {{ include "cim-operator.name" . }}-controller
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "cim-operator.labels" $component | nindent 14 }}
      containers:
        - {{ include "cim-operator.container" $component | indent 10 | trim }}
          args:
            - controller
            - --namespace={{ .Release.Namespace }}
            - --identity=$(POD_NAME)
            - --metrics-port={{ .Values.controller.metricsPort }}
            - --log-level={{ .Values.logLevel }}
            {{- if not (include "cim-operator.readsSecrets" .) }}
            - --no-secrets
            {{- end }}
            {{- if not .Values.automation.enabled }}
            - --no-automation
            {{- end }}
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
          securityContext:
            {{- include "cim-operator.securityContext" list | nindent 12 }}
