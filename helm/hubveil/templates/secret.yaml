{{- if include "hubveil.on" . }}
{{- $plan := include "hubveil.plan" . | fromJson }}
# A Secret and not a ConfigMap, since the lists name people.
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "hubveil.fullname" . }}
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
type: Opaque
data:
  hubveil.yaml: {{ toYaml $plan.config | b64enc | quote }}
  derive-secrets.mjs: {{ .Files.Get "files/derive-secrets.mjs" | b64enc | quote }}
  {{- range $name, $entry := $plan.env }}
  {{- if not $entry.valueFrom }}
  {{- if not (kindIs "string" $entry.value) }}
  {{- fail (printf "extraEnv.%s: expected text. Put the value in quotes." $name) }}
  {{- end }}
  {{ print "env." $name | quote }}: {{ b64enc $entry.value | quote }}
  {{- end }}
  {{- end }}
{{- end }}
