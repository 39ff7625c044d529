# Stands for a compiler of its own name, and runs that through ccache. $folder is where it lies, $ccache is the program,
# and $cache its folder.

name=${0##*/}
rest=:$PATH:
while case $rest in *:"$folder":*) ;; *) false ;; esac; do rest=${rest%%:"$folder":*}:${rest#*:"$folder":}; done
rest=${rest#:}
PATH=${rest%:}

# Meson, for one, puts ccache before the compiler by itself.
if [ "$name" = ccache ]; then
  case $1 in -* | "") exec "$ccache" "$@" ;; esac
  name=$1
  shift
  case $name in "$folder"/*) name=${name##*/} ;; esac
fi
case " $* " in *" -c "*) ;; *) exec "$name" "$@" ;; esac
[ -z "$CCACHE_DISABLE" ] || exec "$name" "$@"

# ccache would know a compiler by its driver alone. This also sees the flags that a script adds, and the programs that a
# hit does not run, which so enter the build's trace.
known=$folder/.known-${name##*/}
if [ ! -f "$known" ]; then
  {
    "$name" -### -pipe -c -x c /dev/null -o /dev/null
    for part in "$name" $(for it in cc1 cc1plus as; do "$name" -print-prog-name=$it; done); do
      part=$(command -v "$part") && cksum <"$part"
    done
  } 2>&1 | cksum >"$known.$$" && mv "$known.$$" "$known" || exec "$name" "$@"
fi
read -r identity <"$known"

# These win over any configuration. Each setting that is turned off could give another object than the compiler would.
unset CCACHE_DIRECT CCACHE_DEPEND CCACHE_HARDLINK CCACHE_NOHASHDIR CCACHE_NOCPP2 CCACHE_INODECACHE
export CCACHE_NODIRECT=1 CCACHE_NODEPEND=1 CCACHE_NOHARDLINK=1 CCACHE_HASHDIR=1 CCACHE_CPP2=1 CCACHE_NOINODECACHE=1 \
  CCACHE_SLOPPINESS= CCACHE_BASEDIR= CCACHE_IGNOREOPTIONS= CCACHE_COMPILER= CCACHE_PATH= \
  CCACHE_COMPILERCHECK="string:$identity" CCACHE_DIR="$cache" CCACHE_TEMPDIR="$folder/.temporary"
exec "$ccache" "$name" "$@"
