teams:
  support:
    - alice@example.com
  finance:
    - bob@example.com
  staff: [team:support, team:finance]

projects:
  portal:
    team:staff: [viewer]
    team:support: [editor]
    alice@example.com: [admin] # beside what the teams give
  billing:
    team:finance: [payer]
