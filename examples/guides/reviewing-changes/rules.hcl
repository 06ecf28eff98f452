max_losses = 20 # users who lose something in one plan

# Nobody holds two of these, in whichever organizations.
never_together "payments" {
  project = "Billing"
  roles   = ["approver", "requester"]
}

restrict "instance_owners" {
  role    = "IAM_OWNER"
  only    = ["alice@example.com", "terraform"] # user IDs or login names; optional
  at_most = 3                                  # holders in one scope; optional
}

# These users hold this role after the plan.
must_keep "break_glass" {
  role  = "IAM_OWNER"
  users = ["root@example.com"]
}
