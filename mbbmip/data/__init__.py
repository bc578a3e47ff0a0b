"""What users see: the instance, a plan and a result, and the one evaluator."""
