{{/* What both containers share. Takes {root, plan}. */}}
{{- define "hubveil.container" -}}
{{- $values := .root.Values -}}
image: {{ printf "%s:%s" $values.image.repository ($values.image.tag | default .root.Chart.AppVersion) | quote }}
imagePullPolicy: {{ $values.image.pullPolicy }}
securityContext:
  {{- toYaml $values.securityContext | nindent 2 }}
resources:
  {{- toYaml ($values.resources | default dict) | nindent 2 }}
{{ include "hubveil.environment" . }}
volumeMounts:
  - { name: config, mountPath: /etc/hubveil, readOnly: true }
  - { name: derived, mountPath: /run/hubveil }
  - { name: tmp, mountPath: /tmp }
  {{- if .plan.sqlite }}
  - { name: data, mountPath: /var/lib/hubveil }
  {{- end }}
  {{- with $values.extraVolumeMounts }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
