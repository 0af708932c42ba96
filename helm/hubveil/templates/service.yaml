{{- if include "hubveil.on" . }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "hubveil.fullname" . }}
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "hubveil.selector" . | nindent 4 }}
  ports:
    - { name: http, port: {{ .Values.service.port }}, targetPort: http }
---
# Apart, so that no type of the first Service can publish the metrics.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "hubveil.fullname" . | trunc 55 | trimSuffix "-" }}-metrics
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
spec:
  clusterIP: None
  selector:
    {{- include "hubveil.selector" . | nindent 4 }}
  ports:
    - { name: metrics, port: {{ (include "hubveil.plan" . | fromJson).metricsPort }}, targetPort: metrics }
{{- end }}
