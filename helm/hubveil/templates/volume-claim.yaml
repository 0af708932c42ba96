{{- if and (include "hubveil.on" .) .Values.persistence.enabled (not .Values.persistence.existingClaim) }}
{{- if (include "hubveil.plan" . | fromJson).sqlite }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "hubveil.fullname" . }}
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
  # It outlives the release: it holds the audit trail, and the guard against a changed pepper.
  annotations:
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  accessModes: [ReadWriteOnce]
  {{- with .Values.persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ .Values.persistence.size | quote }}
{{- end }}
{{- end }}
