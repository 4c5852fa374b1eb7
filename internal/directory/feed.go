package directory

// A Feed is the way in which a server announces its changes.
type Feed struct {
	Server string // its URL
	Kind   string // "syncrepl", "USN polling" or "persistent search"; empty if the server has none
	// Obstacle is zero if the gateway can follow it.
	Obstacle Obstacle
}

// An Obstacle is why the gateway can't follow a directory's changes, in an operator's words.
type Obstacle struct {
	Cause  string // a clause, such as "the server has no syncprov overlay"
	Advice string // what removes it; empty if nothing does
	// Commands are lines that show how, such as a command for each kind of server.
	Commands []string
}
