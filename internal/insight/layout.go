package insight

// Layout is what probing an unknown directory found.
type Layout struct {
	Vendor string
	Preset string
}
