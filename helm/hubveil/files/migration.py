# Runs after hub.py, on a hub whose accounts hubveil is to carry over.


def allow_migration(c, api_token):
    """Lets hubveil list accounts and rename them. Only an admin may rename an admin."""
    import logging

    if not api_token:
        logging.getLogger("JupyterHub").warning("HUB_API_TOKEN is not set, so hubveil cannot carry accounts over.")
        return
    c.JupyterHub.services.append({"name": "hubveil", "api_token": api_token.strip(), "admin": True, "display": False})
    c.JupyterHub.load_roles.append(
        {"name": "hubveil-migration", "services": ["hubveil"], "scopes": ["list:users", "read:servers", "admin:users"]}
    )
