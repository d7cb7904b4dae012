# Reads the facts that layers.sh gathers. Prints each include or call that runs against the layers,
# and each group of more than LONGEST_CYCLE files of the core that all reach one another by calls.

BEGIN {
  LONGEST_CYCLE = 4
  # A folder may use itself, and those of the layers before its own.
  split("host; object sched; waiting; futures messages; startup;" \
        " language transparent ffi api text loader", layers, ";")
  for (layer in layers) {
    split(layers[layer], names, " ")
    for (name in names) rank[names[name]] = layer + 0
  }
  LAST_OF_CORE = rank["startup"]
  # Uses within a layer. The C interface is three folders.
  split("api>ffi api>text ffi>api ffi>text", pairs, " ")
  for (pair in pairs) is_allowed[pairs[pair]] = 1
}

function folder_of(file, parts) {
  return split(file, parts, "/") > 2 ? parts[2] : "public"
}

# Any folder that is not ranked is an add-on. It may use the host layer, the loader, the shared library
# for text, and the codec, which is an add-on that others are built on.
function may_use(user, used) {
  if (user == used || (user ">" used) in is_allowed) return 1
  if (used == "public") return !(user in rank) || rank[user] > LAST_OF_CORE
  if (!(user in rank)) return used == "host" || used == "loader" || used == "text" || used == "codec"
  return (used in rank) && rank[used] < rank[user]
}

function is_in_core(file) {
  return (folder_of(file) in rank) && rank[folder_of(file)] <= LAST_OF_CORE
}

$1 == "include" && !may_use(folder_of($2), folder_of($3)) {
  print $2 " includes " $3 ", against the layers"
}
$1 == "defines" { definer[$3] = $2 }
$1 == "uses" { uses[$2, $3] = 1 }

END {
  for (use in uses) {
    split(use, parts, SUBSEP)
    caller = parts[1]
    if (!(parts[2] in definer)) continue
    callee = definer[parts[2]]
    if (!may_use(folder_of(caller), folder_of(callee)))
      print caller " uses " parts[2] " of " callee ", against the layers"
    if (is_in_core(caller) && is_in_core(callee)) {
      reaches[caller, callee] = 1
      files[caller] = files[callee] = 1
    }
  }
  for (via in files)  # Warshall's algorithm
    for (from in files)
      if ((from, via) in reaches)
        for (to in files)
          if ((via, to) in reaches) reaches[from, to] = 1
  for (from in files) {
    if (from in is_grouped) continue
    group = ""
    size = 0
    for (to in files) {
      if ((from, to) in reaches && (to, from) in reaches) {
        is_grouped[to] = 1
        group = group " " to
        size++
      }
    }
    if (size > LONGEST_CYCLE) print size " files call one another in a cycle:" group
  }
}
