# yaml-language-server: $schema=../policy.schema.json
# JupyterHub's event log, for a funder who asks how much the hub is used.
version: 1
name: hub-events
subject: username
fields: # What is not here is never released: a server's name, for one, is whatever its owner typed.
  __timestamp__: { class: other, type: date }
  action: other
  username: identifier
purposes:
  usage:
    recipients: [funder]
    # retention: { field: __timestamp__, keep: 365d }
    pseudonymize:
      # The funder can count people, and cannot match them to the hub's usernames.
      - { fields: [username], method: hmac, as: person }
    mask:
      - { fields: [__timestamp__], method: truncate, to: day }
