{{- if include "hubveil.on" . }}
{{- $plan := include "hubveil.plan" . | fromJson }}
{{- $name := include "hubveil.fullname" . }}
{{- $container := dict "root" . "plan" $plan }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels:
    {{- include "hubveil.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    {{- if $plan.sqlite }}
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
    {{- end }}
  selector:
    matchLabels:
      {{- include "hubveil.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "hubveil.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
        {{- if $plan.migration }}
        hub.jupyter.org/network-access-hub: "true"
        {{- end }}
      annotations:
        checksum/secret: {{ include (print .Template.BasePath "/secret.yaml") . | sha256sum }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Five seconds for the ingress to look away, then up to twenty for logins under way.
      terminationGracePeriodSeconds: 30
      securityContext:
        {{- $security := deepCopy .Values.podSecurityContext }}
        {{- if include "hubveil.homeVolume" . }}
        {{- /* Kubernetes gives a volume's files to this group, so it must be the one that the users' pods have. */}}
        {{- $_ := set $security "fsGroup" (((.Values.jupyterhub).singleuser).fsGid | default 100 | int) }}
        {{- $_ := set $security "fsGroupChangePolicy" "OnRootMismatch" }}
        {{- end }}
        {{- toYaml $security | nindent 8 }}
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- with get $.Values $key }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.affinity }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    {{- include "hubveil.selector" . | nindent 20 }}
      {{- end }}
      {{- with $plan.pepperVariable }}
      initContainers:
        - name: derive-secrets
          command: [node, /etc/hubveil/derive-secrets.mjs, {{ quote . }}, /run/hubveil]
          {{- include "hubveil.container" $container | nindent 10 }}
      {{- end }}
      containers:
        - name: hubveil
          args: [serve, --config, /etc/hubveil/hubveil.yaml]
          {{- include "hubveil.container" $container | nindent 10 }}
          ports:
            - { name: http, containerPort: {{ $plan.port }} }
            - { name: metrics, containerPort: {{ $plan.metricsPort }} }
          # Not /readyz: it fails in every replica at once when Redis is down, and people would then get the
          # ingress's error in place of hubveil's page. hubveil listens only after it has opened its store.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
      volumes:
        - name: config
          secret:
            secretName: {{ $name }}
            items:
              - { key: hubveil.yaml, path: hubveil.yaml }
              - { key: derive-secrets.mjs, path: derive-secrets.mjs }
        - name: derived
          emptyDir: { medium: Memory, sizeLimit: 1Mi }
        - name: tmp
          emptyDir: {}
        {{- if $plan.sqlite }}
        - name: data
          {{- if .Values.persistence.enabled }}
          persistentVolumeClaim:
            claimName: {{ .Values.persistence.existingClaim | default $name | quote }}
          {{- else }}
          emptyDir: {}
          {{- end }}
        {{- end }}
        {{- with include "hubveil.homeVolume" . }}
        - name: homes
          {{- . | nindent 10 }}
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
