teams:
  support:
    - alice@example.com
    - { user: dana@example.com, until: 2099-03-31 } # through that day, in UTC
  finance:
    - bob@example.com
  staff: [team:support, team:finance]

projects:
  portal:
    team:staff: [viewer]
    team:support: [editor]
    alice@example.com: { roles: [admin], until: 2099-01-15T18:00:00Z } # beside what the teams give
  billing:
    team:finance: [payer]
