# Bash functions by which a step's own calls of make, ninja, meson and cmake keep to the slots of the jobserver.
# $rs_fifo is its FIFO, and $rs_slots its size. A make that was not asked to be parallel stays serial.

rs_share_jobs() (
  { set +eux; } 2>/dev/null
  tool=$1 given=("$@") words=() rest=() wanted= all=$((rs_slots > 2 ? rs_slots : 2))
  shift
  case $tool:$1 in
    *make:--build) [[ -f $2/build.ninja ]] && backend=ninja || backend=make ;;
    cmake:* | ninja:-t) exec "${given[@]}" ;;
    meson:compile | ninja:*) backend=ninja ;;
    meson:*) exec "${given[@]}" ;;
    *) backend=make ;;
  esac
  [[ $backend == ninja ]] && wanted=$all

  # Takes the job flags out. The last one counts, and what follows cmake's `--` is for its backend.
  while (($#)); do
    case $1 in
      -j | --jobs | --parallel) wanted=$all; [[ $2 =~ ^[0-9]+$ ]] && wanted=$2 && shift ;;
      -j[0-9]*) wanted=${1#-j} ;;
      --jobs=* | --parallel=*) wanted=${1#*=} ;;
      --) [[ $tool == cmake ]] || { rest=("$@"); break; }; rest+=("$1") ;;
      *) ((${#rest[@]})) && rest+=("$1") || words+=("$1") ;;
    esac
    shift
  done
  [[ $wanted =~ ^([2-9]|[1-9][0-9]+)$ && -p $rs_fifo && -w $rs_fifo ]] || exec "${given[@]}"
  exec 98<>"$rs_fifo" 99<>"$rs_fifo"

  if ((wanted >= rs_slots)) && [[ $MAKEFLAGS$GNUMAKEFLAGS != *j* ]]; then
    [[ $tool == gmake ]] && make=gmake || make=make
    [[ $(exec "$make" --version 2>/dev/null) =~ ^GNU\ Make\ ([0-9]+)\.([0-9]+) ]]
    version=$((BASH_REMATCH[1] * 100 + BASH_REMATCH[2]))
    unset CMAKE_BUILD_PARALLEL_LEVEL
    if [[ $backend == make ]] && ((version)); then
      ((version >= 402)) && option="-j$all --jobserver-auth" || option="-j --jobserver-fds"
      flags=${MAKEFLAGS%%-- *}
      export MAKEFLAGS="$flags $option=98,99 ${MAKEFLAGS#"$flags"}"
      exec "$tool" "${words[@]}" "${rest[@]}"
    fi
    # Ninja knows only the form with a path, at which an older make that it starts would stop.
    if [[ $backend == ninja && $rs_fifo != *[[:space:]]* ]] && ((version == 0 || version >= 404)) &&
      [[ $(exec "${NINJA:-ninja}" --version 2>/dev/null) =~ ^(1\.(1[3-9]|[2-9][0-9])|[2-9]\.) ]]; then
      export MAKEFLAGS="$MAKEFLAGS -j$all --jobserver-auth=fifo:$rs_fifo"
      exec "$tool" "${words[@]}" "${rest[@]}"
    fi
  fi

  # What cannot take slots as it goes gets those that are free now, and gives them back at its end.
  read -r -t 0.1 -n $((wanted - 1)) -u 98 tokens
  count=-j$((${#tokens} + 1))
  case $tool in
    cmake | meson) words+=("$count") ;;
    *) words=("$count" "${words[@]}") ;;
  esac
  command "$tool" "${words[@]}" "${rest[@]}" 98>&- 99>&-
  status=$?
  printf %s "$tokens" >&99
  exit $status
)

# Only for the tools that are there, so that `command -v` still tells.
for rs_tool in $rs_tools; do eval "$rs_tool() { rs_share_jobs $rs_tool \"\$@\"; }"; done
unset rs_tool rs_tools
