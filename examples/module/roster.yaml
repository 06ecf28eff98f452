teams:
  content:
    - lead@acme.example
    - writer@acme.example

projects:
  portal:
    team:content: [editor, viewer]
    lead@acme.example: [admin]
