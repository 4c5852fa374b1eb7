-- Without arguments, wrk repeats its URL. With "cycle PEOPLE" it asks for the
-- groups of each person in turn, round and round. With "once PEOPLE" it ends
-- the run before anyone's second turn.

local ffi = require("ffi")
ffi.cdef("int getpid(void); int kill(int pid, int signal);")

local SIGINT = 2
local STRIDE = 7919 -- a prime, so that the walk jumps about and yet reaches everyone
local SPARE = 64 -- requests that may still go out while wrk stops

function init(args)
  local mode, people, turn = args[1], tonumber(args[2]), 0
  if not mode then
    return
  end
  local head, tail = wrk.format("GET", "/groups/USER"):match("^(.-)USER(.*)$")
  request = function()
    turn = turn + 1
    if mode == "once" and turn == people - SPARE then
      wrk.thread:stop()
      ffi.C.kill(ffi.C.getpid(), SIGINT) -- wakes wrk's main thread, which then stops the clock
    end
    return string.format("%su%06d%s", head, turn * STRIDE % people, tail)
  end
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("result %d %d %d %d %d", summary.requests, summary.duration,
    latency:percentile(50), latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
