#!/bin/sh
# ccache runs the preprocessor through this, and caches nothing if that fails. It would miss a file that the assembler includes.

rs_printed=$CCACHE_TEMPDIR/printed-$$
rs_output=$rs_printed
for rs_word; do
  [ "$rs_last" != -o ] || rs_output=$rs_word
  rs_last=$rs_word
done
"$@" >"$rs_printed" && ! LC_ALL=C grep -qi '\.include[[:space:]]*\\*"' "$rs_output" || exit
# Some versions of ccache name a file, and some read the output.
[ ! -s "$rs_printed" ] || { cat "$rs_printed" && rm "$rs_printed"; }
