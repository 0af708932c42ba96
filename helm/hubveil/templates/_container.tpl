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
  {{- if include "hubveil.homeVolume" .root }}
  - { name: homes, mountPath: {{ quote $values.homeVolume.mountPath }}, subPath: {{ quote $values.homeVolume.subPath }} }
  {{- end }}
  {{- with $values.extraVolumeMounts }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* The source of the volume with the users' homes, or nothing. */}}
{{- define "hubveil.homeVolume" -}}
{{- if .Values.homeVolume.existingClaim -}}
  {{- dict "persistentVolumeClaim" (dict "claimName" .Values.homeVolume.existingClaim) | toYaml -}}
{{- else if .Values.homeVolume.source -}}
  {{- toYaml .Values.homeVolume.source -}}
{{- end -}}
{{- end }}
