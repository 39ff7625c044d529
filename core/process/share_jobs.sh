# Bash functions by which a step's own calls of make, ninja, meson and cmake keep to the slots of the jobserver.
# $rs_fifo is its FIFO, $rs_slots its size, and $rs_tools the names to define. A make that was not asked to be parallel stays serial.
# Each variable has a prefix, since a change to one that the build exports would reach its Makefile.

rs_share_jobs() (
  { set +eux; } 2>/dev/null
  rs_tool=$1 rs_given=("$@") rs_words=() rs_rest=() rs_wanted= rs_all=$((rs_slots > 2 ? rs_slots : 2))
  shift
  case $rs_tool:$1 in
    *make:--build) [[ -f $2/build.ninja ]] && rs_backend=ninja || rs_backend=make ;;
    cmake:* | ninja:-t) exec "${rs_given[@]}" ;;
    meson:compile | ninja:*) rs_backend=ninja ;;
    meson:*) exec "${rs_given[@]}" ;;
    *) rs_backend=make ;;
  esac
  [[ $rs_backend == ninja ]] && rs_wanted=$rs_all

  # Takes the job flags out. The last one counts, and what follows cmake's `--` is for its backend.
  while (($#)); do
    case $1 in
      -j | --jobs | --parallel) rs_wanted=$rs_all; [[ $2 =~ ^[0-9]+$ ]] && rs_wanted=$2 && shift ;;
      -j[0-9]*) rs_wanted=${1#-j} ;;
      --jobs=* | --parallel=*) rs_wanted=${1#*=} ;;
      --) [[ $rs_tool == cmake ]] || { rs_rest=("$@"); break; }; rs_rest+=("$1") ;;
      *) ((${#rs_rest[@]})) && rs_rest+=("$1") || rs_words+=("$1") ;;
    esac
    shift
  done
  [[ $rs_wanted =~ ^([2-9]|[1-9][0-9]+)$ && -p $rs_fifo && -w $rs_fifo ]] || exec "${rs_given[@]}"
  exec 98<>"$rs_fifo" 99<>"$rs_fifo"

  if ((rs_wanted >= rs_slots)) && [[ $MAKEFLAGS$GNUMAKEFLAGS != *j* ]]; then
    [[ $rs_tool == gmake ]] && rs_make=gmake || rs_make=make
    [[ $(exec "$rs_make" --version 2>/dev/null) =~ ^GNU\ Make\ ([0-9]+)\.([0-9]+) ]]
    rs_version=$((BASH_REMATCH[1] * 100 + BASH_REMATCH[2]))
    unset CMAKE_BUILD_PARALLEL_LEVEL
    if [[ $rs_backend == make ]] && ((rs_version)); then
      ((rs_version >= 402)) && rs_option="-j$rs_all --jobserver-auth" || rs_option="-j --jobserver-fds"
      rs_flags=${MAKEFLAGS%%-- *}
      export MAKEFLAGS="$rs_flags $rs_option=98,99 ${MAKEFLAGS#"$rs_flags"}"
      exec "$rs_tool" "${rs_words[@]}" "${rs_rest[@]}"
    fi
    # Ninja knows only the form with a path, at which an older make that it starts would stop.
    if [[ $rs_backend == ninja && $rs_fifo != *[[:space:]]* ]] && ((rs_version == 0 || rs_version >= 404)) &&
      [[ $(exec "${NINJA:-ninja}" --version 2>/dev/null) =~ ^(1\.(1[3-9]|[2-9][0-9])|[2-9]\.) ]]; then
      export MAKEFLAGS="$MAKEFLAGS -j$rs_all --jobserver-auth=fifo:$rs_fifo"
      exec "$rs_tool" "${rs_words[@]}" "${rs_rest[@]}"
    fi
  fi

  # What cannot take slots as it goes gets those that are free now, and gives them back at its end.
  read -r -t 0.1 -n $((rs_wanted - 1)) -u 98 rs_tokens
  rs_count=-j$((${#rs_tokens} + 1))
  case $rs_tool in
    cmake | meson) rs_words+=("$rs_count") ;;
    *) rs_words=("$rs_count" "${rs_words[@]}") ;;
  esac
  command "$rs_tool" "${rs_words[@]}" "${rs_rest[@]}" 98>&- 99>&-
  rs_status=$?
  printf %s "$rs_tokens" >&99
  exit $rs_status
)

for rs_tool in $rs_tools; do eval "$rs_tool() { rs_share_jobs $rs_tool \"\$@\"; }"; done
unset rs_tool rs_tools
