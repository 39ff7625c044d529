# Performs the operations that launch.ts describes, and then becomes the command.
#
# Deno has threads, and a process with threads cannot enter a user namespace. util-linux could, but takes a process for
# each mount and gives up its powers at the first exec. Perl makes the calls in 2 ms, and needs no module for it.

my ($arch, $cwd) = splice @ARGV, 0, 2;
our $ARM = $arch eq "aarch64";
our %CALL = $ARM
  ? (unshare => 97, mount => 40, mknodat => 33, prctl => 167, setns => 268, capget => 90, capset => 91, sethostname => 161, pivot_root => 41, umount => 39)
  : (unshare => 272, mount => 165, mknodat => 259, prctl => 157, setns => 308, capget => 125, capset => 126, sethostname => 170, pivot_root => 155, umount => 166);
@CALL{qw(mount_setattr landlock_create landlock_add landlock_restrict)} = (442, 444, 445, 446);
my ($NEWNS, $NEWUTS, $NEWUSER, $NEWNET, $CAP_SYS_CHROOT, $O_PATH) = (0x20000, 0x4000000, 0x10000000, 0x40000000, 18, 0x200000);
my ($NEWIPC, $NEWPID) = (0x8000000, 0x20000000);
my ($in_user_namespace, $keeps_chroot);

sub fail { print STDERR "rs: cannot $_[0]: $!\n"; exit 125 }
sub call { my ($name, @args) = @_; syscall($CALL{$name}, @args) != -1 }
sub mount { call(mount => "$_[0]", "$_[1]", "$_[2]", $_[3], "$_[4]") }
sub set_mount_flags { call(mount_setattr => -100, "$_[0]", $_[1], pack("Q4", $_[2], $_[3], 0, 0), 32) }
sub make_folders { my $path = shift; -d $path or do { make_folders($path =~ s{/[^/]*$}{}r || "/"); mkdir $path } }
sub forbid_new_privileges { call(prctl => 38, 1, 0, 0, 0) or fail "give up privileges" }

sub enter_namespace {
  my ($pid, $kind) = @_;
  return if readlink "/proc/$pid/ns/$kind" eq readlink "/proc/self/ns/$kind";
  my $handle;
  open($handle, "<", "/proc/$pid/ns/$kind") && call(setns => fileno $handle, 0) or fail "join a namespace";
  $in_user_namespace = 1 if $kind eq "user";
}

my %OPERATIONS;
%OPERATIONS = (
  unshare => sub {
    my $kinds = $NEWNS | (shift eq "offline" ? $NEWNET : 0) | shift;
    if ($kinds & $NEWUSER || !call(unshare => $kinds)) {
      my ($uid, $gid) = ($>, 0 + $));
      call(unshare => $kinds | $NEWUSER) or fail($! == 28 ? "enter a namespace, since the limit on them is reached" : "enter a namespace");
      $in_user_namespace = 1;
      for ([setgroups => "deny"], [uid_map => "$uid $uid 1"], [gid_map => "$gid $gid 1"]) {
        my $file;
        open($file, ">", "/proc/self/$$_[0]") && syswrite($file, $$_[1]) or fail "write $$_[0]";
      }
    }
    mount("none", "/", "", 0x44000, "") or fail "make the mounts private";
    if ($kinds & $NEWNET && socket(my $socket, 2, 2, 0)) { ioctl $socket, 0x8914, my $up = pack "a16 s x22", "lo", 0x41 }
  },
  isolate => sub {
    $OPERATIONS{unshare}->(shift, $NEWUSER | $NEWPID | $NEWIPC);
    # This process stays outside. Its child is the first one inside, and reaps the orphans of the command, which is next.
    for my $is_inside (0, 1) {
      call(prctl => 1, 9, 0, 0, 0) if $is_inside;
      my $child = fork // fail "fork";
      next unless $child;
      1 until wait == $child;
      exit($? & 127 ? 128 + ($? & 127) : $? >> 8);
    }
  },
  devices => sub {
    my ($folder, @names) = @_;
    make_folders("$folder/$_") for qw(shm pts);
    $OPERATIONS{bind}->("/dev/$_", "$folder/$_") for @names;
    mount("rs", "$folder/shm", "tmpfs", 0, "");
    mount("rs", "$folder/pts", "devpts", 0, "newinstance,ptmxmode=666");
    symlink $$_[0], "$folder/$$_[1]" for ["pts/ptmx", "ptmx"], ["/proc/self/fd", "fd"], map ["fd/$_", (qw(stdin stdout stderr))[$_]], 0 .. 2;
  },
  pivot => sub {
    chdir $_[0] and mkdir "proc" and mount("rs", "proc", "proc", 14, "") or fail "mount /proc";
    mount($_, $_, "", 0x1000, "") and set_mount_flags($_, 0, 1, 0) for "proc/sys", "proc/sysrq-trigger";
    call(pivot_root => ".", ".") && call(umount => ".", 2) or fail "change the root";
  },
  "join-user" => sub { enter_namespace(shift, "user") },
  join => sub {
    my $pid = shift;
    opendir my $root, "/proc/$pid/root" or fail "find the root of $pid";
    enter_namespace($pid, $_) for qw(user net mnt);
    chdir $root and chroot "." or fail "enter the root of $pid";
  },
  overlay => sub {
    my ($folder, $lower, $upper, $work, $target) = @_;
    my $options = "lowerdir=$lower,upperdir=$upper,workdir=$work,index=off,metacopy=off,volatile";
    chdir $folder && mkdir $work or fail "make $folder/$work";
    mount("rs", $target, "overlay", 0, "$options,userxattr")
      or !$in_user_namespace && mount("rs", $target, "overlay", 0, "$options,redirect_dir=off")
      or fail "mount an overlay";
  },
  whiteout => sub { call(mknodat => -100, "$_[0]", 020000, 0) or lstat $_[0] or fail "hide $_[0]" },
  remove => sub {
    local $/ = "\0";
    open my $list, "<", $_[0] or fail "read $_[0]";
    chomp, unlink || rmdir while <$list>;
  },
  bind => sub {
    my ($from, $to) = @_;
    make_folders(-d $from ? $to : $to =~ s{/[^/]*$}{}r);
    -e $to or open my $mount_point, ">", $to;
    mount($from, $to, "", 0x5000, "") or fail "mount $from";
  },
  mirror => sub {
    my ($from, $to, @omitted) = @_;
    my %omitted = map { $_ => 1 } ".", "..", @omitted;
    my $folder;
    opendir($folder, $from) && mount("rs", $to, "tmpfs", 0, "mode=755") or fail "mirror $from";
    for (grep { !$omitted{$_} } readdir $folder) {
      -l "$from/$_" ? symlink readlink "$from/$_", "$to/$_" : $OPERATIONS{bind}->("$from/$_", "$to/$_");
    }
  },
  seal => sub { set_mount_flags($_[0], 0, 1, 0) or fail "make $_[0] read-only" },
  chroot => sub { chroot $_[0] or fail "enter $_[0]" },
  freeze => sub { set_mount_flags($_[0], 0x8000, 1, 0) or fail "make $_[0] read-only" },
  thaw => sub { set_mount_flags($_[0], 0, 0, 1) },
  tmpfs => sub { mount("rs", $_[0], "tmpfs", 0, "") },
  hostname => sub { call(unshare => $NEWUTS) && call(sethostname => "$_[0]", length $_[0]) or fail "set the host name" },
  "keep-chroot" => sub {
    $keeps_chroot = 1;
    return if $> == 0;
    my ($header, $sets) = (pack("Li", 0x20080522, 0), "\0" x 24);
    syscall($CALL{capget}, $header, $sets);    # Not through `call`, which would fill a copy.
    substr($sets, 8, 4) = pack "L", 1 << $CAP_SYS_CHROOT;
    call(capset => $header, $sets) && call(prctl => 47, 2, $CAP_SYS_CHROOT, 0, 0) or fail "keep the power to chroot";
  },
  disarm => sub {
    call(prctl => 24, 0 + $_, 0, 0, 0) for grep { $_ != $CAP_SYS_CHROOT || !$keeps_chroot } 2, 8 .. 63;
    forbid_new_privileges();
  },
  landlock => sub {
    # Version 1 would forbid every rename from one folder to another.
    my $version = syscall($CALL{landlock_create}, 0, 0, 1);
    $version >= 2 or fail "use Landlock";
    my $on_files = 1 << 1 | ($version >= 3 ? 1 << 14 : 0);
    my $on_folders = $on_files | 0x3ff0;
    my $rules = syscall($CALL{landlock_create}, my $handled = pack("Q", $on_folders), 8, 0);
    for my $path (@_) {
      sysopen my $handle, $path, $O_PATH or next;
      call(landlock_add => $rules, 1, pack("Ql", -d $path ? $on_folders : $on_files, fileno $handle), 0) or fail "allow $path";
    }
    call(landlock_restrict => $rules, 0) or forbid_new_privileges() && call(landlock_restrict => $rules, 0) or fail "use Landlock";
  },
  trace => sub { start_tracing(@_) },
  umask => sub { umask 022 },
  set => sub { $ENV{ $_[0] } = $_[1] },
  unset => sub { delete @ENV{@_} },
);

while ((my $verb = shift) ne "--") {
  my $count = shift;
  $OPERATIONS{$verb}->(splice @ARGV, 0, $count);
}
chdir $cwd or fail "enter $cwd";
# A shell on the way here has reset it, if the folder exists only in the namespace.
$ENV{PWD} &&= $cwd;
exec { $ARGV[0] } @ARGV;
print STDERR $! == 2 ? "$ARGV[0]: command not found\n" : "$ARGV[0]: $!\n";
exit($! == 2 ? 127 : 126);
