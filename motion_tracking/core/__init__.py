"""What every layer shares: errors, settings, rigid transforms, measurements and poses."""
