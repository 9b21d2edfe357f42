"""The prover's own walks of the track, which ask nothing of the control table."""
