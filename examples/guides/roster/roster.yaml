# Who has which roles on the portal. Anyone not listed has none.
alice@example.com: [admin, viewer]
bob@example.com: [viewer]
