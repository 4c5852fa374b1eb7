package main

import "runtime"

// heapFloor is the least live heap that the garbage collector paces itself by. Decoding
// a search leaves much garbage, and a small heap would be collected every few requests.
const heapFloor = 32 << 20

// raiseHeapFloor holds a block until release is called. Nothing touches the block, so it takes no RAM itself.
func raiseHeapFloor() (release func()) {
	block := make([]byte, heapFloor)
	return func() { runtime.KeepAlive(block) }
}
