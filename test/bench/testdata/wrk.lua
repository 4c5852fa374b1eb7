-- The arguments are a workload of drive_test.go, the number of people, that of
-- the large group's members, the stride of the walk, and its first turn.

local PAGE = 100

function init(args)
  local with_pages = args[1] == "pages"
  local people, members, stride, turn = tonumber(args[2]), tonumber(args[3]), tonumber(args[4]), tonumber(args[5])
  local head, tail = wrk.format("GET", "PATH"):match("^(.-)PATH(.*)$")
  local page_is_next = false
  request = function()
    if page_is_next then
      page_is_next = false
      local asker, start = (turn * stride + 1) % members, turn % math.floor(members / PAGE) * PAGE
      return string.format("%s/people/u%06d/large?startIndex=%d&count=%d%s", head, asker, start, PAGE, tail)
    end
    turn, page_is_next = turn + 1, with_pages
    return string.format("%s/groups/u%06d%s", head, turn * stride % people, tail)
  end
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("result %d %d %d %d %d", summary.requests, summary.bytes, summary.duration,
    latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
