{{- /* Adds to the hub's own policy. On a hub that has none, it would cut off everything else. */}}
{{- if and (include "hubveil.on" .) (include "hubveil.hasHub" .) (((.Values.jupyterhub).hub).networkPolicy).enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "hubveil.fullname" . }}-from-hub
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "hubveil.hubSelector" . | nindent 6 }}
  policyTypes: [Egress]
  egress:
    - ports: [{ port: {{ (include "hubveil.plan" . | fromJson).port }} }]
      to:
        - podSelector:
            matchLabels:
              {{- include "hubveil.selector" . | nindent 14 }}
{{- end }}
