repos:
  - id: /.*/
    workflow: access
    apply_requirements: [approved]

workflows:
  access:
    plan:
      steps:
        - init
        - plan
        - show
        - run: terraform-provider-zitadelrbac review "$SHOWFILE"
