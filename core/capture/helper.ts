const CALLS: Record<string, Record<string, number>> = {
  x86_64: { unshare: 272, mount: 165, mknodat: 259, prctl: 157 },
  aarch64: { unshare: 97, mount: 40, mknodat: 33, prctl: 167 },
};

/** The exit status of a helper that could not set up its namespace. */
const HELPER_FAILED = 125;

/** One thing that the helper does in its new namespace, in order, before it becomes the command. */
export type Operation =
  /** Mounts an overlay. The paths are relative to `folder`, since a mount option cannot hold just any character. */
  | ["overlay", folder: string, lower: string, upper: string, work: string, target: string]
  /** Hides a lower name, by a mark in an upper folder that is not mounted yet. */
  | ["whiteout", path: string]
  /** Removes each of the paths in a file, which ends them with NUL. A folder that is not empty stays. */
  | ["remove", list: string]
  | ["bind", from: string, to: string]
  | ["chroot", folder: string]
  /** Makes a mount, and all below it, read-only. */
  | ["freeze", path: string]
  /** Makes one mount writable. Root can do that even to one that was read-only before. */
  | ["thaw", path: string]
  | ["tmpfs", path: string]
  /** Gives up the powers of root that could undo all this. */
  | ["disarm"];

// Deno has threads, and a process with threads cannot enter a user namespace. util-linux could, but takes a process
// for each mount and gives up its powers at the first exec. Perl makes the calls in 2 ms, and needs no module for it.
const SCRIPT = String.raw`
sub fail { print STDERR "rs: cannot $_[0]: $!\n"; exit ${HELPER_FAILED} }
sub call { my ($number, @args) = @_; syscall($number, @args) != -1 }
sub mount { call(MOUNT, "$_[0]", "$_[1]", "$_[2]", $_[3], "$_[4]") }
sub attributes { call(442, -100, "$_[0]", $_[1], pack("Q4", $_[2], $_[3], 0, 0), 32) }
sub folders { my $path = shift; -d $path or do { folders($path =~ s{/[^/]*$}{}r || "/"); mkdir $path } }
my ($network, $cwd) = splice @ARGV, 0, 2;
my ($uid, $gid, $kinds) = ($>, 0 + $), 0x20000 | ($network ? 0 : 0x40000000));
my $nested = !call(UNSHARE, $kinds);
if ($nested) {
  call(UNSHARE, $kinds | 0x10000000) or fail "enter a namespace";
  for ([setgroups => "deny"], [uid_map => "$uid $uid 1"], [gid_map => "$gid $gid 1"]) {
    my $file;
    open($file, ">", "/proc/self/$$_[0]") && syswrite($file, $$_[1]) or fail "write $$_[0]";
  }
}
mount("none", "/", "", 0x44000, "") or fail "make the mounts private";
if (!$network && socket(my $socket, 2, 2, 0)) { ioctl $socket, 0x8914, my $up = pack "a16 s x22", "lo", 0x41 }
while ((my $verb = shift) ne "--") {
  my $path = $verb eq "disarm" || shift;
  if ($verb eq "overlay") {
    my ($lower, $upper, $work, $target) = splice @ARGV, 0, 4;
    my $options = "lowerdir=$lower,upperdir=$upper,workdir=$work,index=off,metacopy=off,volatile";
    chdir $path && mkdir $work or fail "make $path/$work";
    mount("rs", $target, "overlay", 0, "$options,userxattr")
      or !$nested && mount("rs", $target, "overlay", 0, "$options,redirect_dir=off") or fail "mount an overlay";
  } elsif ($verb eq "whiteout") { call(MKNODAT, -100, "$path", 020000, 0) or lstat $path or fail "hide $path" }
  elsif ($verb eq "remove") { local $/ = "\0"; open my $list, "<", $path or fail "read $path"; chomp, unlink || rmdir for <$list> }
  elsif ($verb eq "bind") { my $to = shift; folders($to) if -d $path; mount($path, $to, "", 0x5000, "") or fail "mount $path" }
  elsif ($verb eq "chroot") { chroot $path or fail "enter $path" }
  elsif ($verb eq "freeze") { attributes($path, 0x8000, 1, 0) or fail "make $path read-only" }
  elsif ($verb eq "thaw") { attributes($path, 0, 0, 1) }
  elsif ($verb eq "tmpfs") { mount("rs", $path, "tmpfs", 0, "") }
  else { call(PRCTL, 24, 0 + $_, 0, 0, 0) for 2, 8 .. 63; call(PRCTL, 38, 1, 0, 0, 0) or fail "give up privileges" }
}
chdir $cwd or fail "enter $cwd";
exec { $ARGV[0] } @ARGV;
print STDERR "$ARGV[0]: command not found\n";
exit 127;`;

/** The start of a command line that runs what follows it in a new mount namespace. Undefined where there are none. */
export function helperCommand(
  perl: string,
  cwd: string,
  network: boolean,
  operations: Operation[],
): string[] | undefined {
  const calls = Deno.build.os === "linux" ? CALLS[Deno.build.arch] : undefined;
  const script = calls &&
    SCRIPT.replace(/\b(UNSHARE|MOUNT|MKNODAT|PRCTL)\b/g, (name) => String(calls[name.toLowerCase()]));
  // -t makes perl ignore the build's PERL5OPT and PERL5LIB, and -X silences the warnings that come with it.
  return script
    ? [perl, "-t", "-X", "-e", script, "--", network ? "1" : "0", cwd, ...operations.flat(), "--"]
    : undefined;
}
