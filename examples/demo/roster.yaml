teams:
  leads: [lead@acme.example]
  writers: [team:leads, writer@acme.example]
  readers:
    - team:writers
    - consultant@consultancy.example
    - { user: contractor@consultancy.example, until: 2099-12-31 } # the demo moves this date
  partner_staff: [support@partner.example]

projects:
  portal:
    team:leads: [admin]
    team:writers: [editor]
    team:readers: [viewer]
  portal_at_partner:
    team:partner_staff: [viewer]
    consultant@consultancy.example: [editor, viewer]
