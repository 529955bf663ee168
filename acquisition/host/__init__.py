"""The computer that runs the bench: how it stops, sleeps, keeps time, locks and stores."""
