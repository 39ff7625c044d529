/** A `test` script that builds a C program against a library, and passes if `condition` holds in it. */
export function checkLibrary(header: string, flags: string, condition: string): string {
  return `cat > try.c <<'EOF'
#include <stdio.h>
#include <string.h>
#include <${header}>
int main(void) { return !(${condition}); }
EOF
cc try.c ${flags} -o try
./try`;
}
