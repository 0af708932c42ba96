apiVersion: v2
name: hubveil
description: A JupyterHub whose logins go through hubveil, so that it never learns who its users are
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.28.0-0"
keywords: [jupyterhub, cilogon, openid-connect, privacy]
dependencies:
  - name: jupyterhub
    version: 4.4.0
    repository: https://hub.jupyter.org/helm-chart/
    condition: jupyterhub.enabled
