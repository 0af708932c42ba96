{{/* An extraEnv in any of its forms, as JSON: {NAME: {value} or {valueFrom}}. */}}
{{- define "hubveil.envByName" -}}
{{- $env := dict -}}
{{- range $key, $entry := . -}}
  {{- if kindIs "map" $entry -}}
    {{- $_ := set $env ($entry.name | default (toString $key)) (omit $entry "name") -}}
  {{- else if not (kindIs "invalid" $entry) -}}
    {{- $_ := set $env (toString $key) (dict "value" $entry) -}}
  {{- end -}}
{{- end -}}
{{- toJson $env -}}
{{- end }}

{{/* The environment of both containers. Takes {root, plan}. Given values stay in the Secret, out of the pod's spec. */}}
{{- define "hubveil.environment" -}}
env:
  {{- range $name, $entry := .plan.env }}
  - name: {{ $name | quote }}
    valueFrom:
      {{- $own := dict "secretKeyRef" (dict "name" (include "hubveil.fullname" $.root) "key" (print "env." $name)) }}
      {{- $entry.valueFrom | default $own | toYaml | nindent 6 }}
  {{- end }}
  {{- if .plan.pepperVariable }}
  {{- if not (hasKey .plan.env "HUBVEIL_SECRET_FILE") }}
  # hubveil reads NAME_FILE only where NAME is unset, so a HUBVEIL_SECRET of the operator's wins.
  - name: HUBVEIL_SECRET_FILE
    value: /run/hubveil/secret
  {{- end }}
  - name: HUBVEIL_DERIVED_CLIENT_SECRET_FILE
    value: /run/hubveil/client-secret
  {{- else if not .plan.env }} []
  {{- end }}
{{- with .root.Values.existingSecret }}
envFrom:
  - secretRef:
      name: {{ . | quote }}
{{- end }}
{{- end }}
