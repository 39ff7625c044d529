# Logs every path that a command and its descendants name in a system call. It is appended to confine.pl.
#
# A seccomp filter holds each such call until this process has looked at it. The kernel then carries the call out
# itself, so nothing is emulated, and static programs are seen as well as any. Only a hidden path gets another answer.
# Each record is three fields that end in NUL: a letter for the access and 1 if the path existed, the path as it was
# named, and its real path if that differs. trace.ts lists the letters.

our ($ARM, %CALL);

sub start_tracing {
  my ($log_file, $hidden_list, $modes, @ignored) = @_;
  my $in_chroot = $modes =~ s/chroot=(.*)//s && $1;
  my ($per_process, $in_namespace, $compilers_only) = map { index($modes, $_) >= 0 } qw(per-process namespace compilers);
  my $ignored = join "|", map { quotemeta } @ignored, "/proc", "/sys";
  $ignored = qr{\A(?:$ignored)/(?!self/|thread-self/)(?!.*\.\./)}s;
  my ($CLONE, $SECCOMP, $IOCTL, $PPOLL, $READ_MEMORY, $WRITE_MEMORY, $GETDENTS, $SETSID, $NATIVE) = $ARM
    ? (220, 277, 29, 73, 270, 271, 61, 157, 0xc00000b7)
    : (56, 317, 16, 271, 310, 311, 217, 112, 0xc000003e);
  my ($STAT, $OPEN, $ACCESS, $CLOSE) = $ARM ? (79, 56, -1, 57) : (262, 257, 21, 3);
  my ($ENOENT, $ENOSYS, $O_PATH, $O_NOFOLLOW) = (2, 38, 0x200000, $ARM ? 0x8000 : 0x20000);

  # By number: what the call does to each of its paths, and in which arguments the folder's descriptor and the path are.
  my %calls = map { my ($numbers, @paths) = split; map { $_ => [map { [split //] } @paths] } split /,/, $numbers } $ARM
    ? ("56 o01", "48,78,79,291,439 s01", "49 s-0", "221 x-0", "281 x01", "61 l0-", "34 k01", "33 c01", "36 c12", "35 d01",
      "38,276 v01 t23", "37 m01 c23", "53,54,88,452 m01", "5,6,14,15,45 m-0", "7,16,52,55 m0-", "203 n", "201 b")
    : ("2 o-0", "257 o01", "4,6,21,80,89 s-0", "262,267,269,332,439 s01", "59 x-0", "322 x01", "217 l0-", "83 k-0", "258 k01",
      "85 w-0", "133 c-0", "259 c01", "88 c-1", "266 c12", "84,87 d-0", "263 d01", "82 v-0 t-1", "264,316 v01 t23", "86 m-0 c-1",
      "265 m01 c23", "260,261,268,280,452 m01", "76,90,92,94,132,188,189,197,198,235 m-0", "91,93,190,199 m0-", "42 n", "50 b");

  # Compilers and linkers open what they read, and without O_CLOEXEC. Most calls of a build are those of other tools.
  if ($compilers_only) { delete @calls{ grep { $calls{$_}[0][0] !~ /[oxnb]/ } keys %calls } }

  # The list starts with the root.
  my ($root, %hidden);
  if (open my $list, "<", $hidden_list) { local $/ = "\0"; chomp($root = <$list>); chomp, $hidden{$_} = 1 while <$list> }
  my %hides_in;
  while (my $path = each %hidden) { $hides_in{ $path =~ s{/[^/]*\z}{}r } = 1 }

  my $step = sub { pack "SCCL", @_ };
  my ($load, $equals) = (sub { $step->(0x20, 0, 0, shift) }, sub { $step->(0x15, 0, $_[1], $_[0]) });
  my ($allow, $notify, $refuse) = map { $step->(6, 0, 0, $_) } 0x7fff0000, 0x7fc00000, 0x50000 | $ENOSYS;
  my $unless_argument = sub { my ($call, $index, $jump, $value) = @_;
    $equals->($call, 4) . $load->(16 + 8 * $index) . $step->($jump, 0, 1, $value) . $allow . $notify };
  my $filter = join "",
    # A 32-bit program has other numbers. Its opens are reported, so that the build counts as not observed.
    $load->(4), $step->(0x15, 5, 0, $NATIVE), $load->(0), $step->(0x15, 1, 0, 5), $equals->($ARM ? 322 : 295, 1), $notify, $allow,
    $load->(0),
    # The C library's fstat names no path, and its realpath, known by its buffer's size, only precedes another call.
    $compilers_only ? $unless_argument->($ARM ? 56 : 257, 2, 0x45, 0x80000)
      : ($unless_argument->($ARM ? 79 : 262, 3, 0x45, 0x1000), $unless_argument->($ARM ? (78, 3) : (89, 2), 0x15, 1023)),
    # Programs fall back from io_uring and openat2 on calls that can be seen.
    (map { $equals->($_, 1), $refuse } 425, 437), (map { $equals->($_, 1), $notify } keys %calls), $allow;

  open my $log, ">>:raw", $log_file or fail("write $log_file");
  pipe my $from_child, my $to_parent;
  call(prctl => 36, 1, 0, 0, 0);    # Orphans stay descendants, whose memory Yama lets this process read.
  my $child = syscall($CLONE, 0x400 | 17, 0, 0, 0, 0);    # As fork, but with one table of descriptors.
  $child >= 0 or fail("fork");
  if (!$child) {
    # Perl would close these as they go out of scope, and so for the parent too.
    our @shared = ($log, $from_child, $to_parent);
    my $program = pack "Sx6P", length($filter) / 8, $filter;
    my $install = sub { syscall($SECCOMP, 1, $_, $program) == -1 || return 1 for 8 | 4 | 32, 8 | 4; 0 };
    # The listener takes the lowest free descriptor.
    my $listener = do { open my $probe, "<", "/"; fileno $probe };
    my $ok = $install->() || $! == 13 && forbid_new_privileges() && $install->();
    syswrite $to_parent, pack "l", $ok ? $listener : -1;
    return $ok || fail("filter system calls");
  }
  sysread $from_child, my $answer, 4;
  my ($listener, $child_handle) = (unpack("l", $answer), syscall(434, $child, 0));
  if ($listener < 0) { waitpid $child, 0; exit 125 }
  $child_handle >= 0 or kill(9, $child), fail("watch a process");
  syscall($IOCTL, $listener, 0x40082104, 1);    # Wake on the same core, which halves the cost of a call.

  my ($started, $pid, %seen, %answered, %listings, %quiet);
  my $buffer = "\0" x 4096;
  my $read = sub {
    my ($address, $size) = @_;
    my $got = syscall($READ_MEMORY, $pid, my $here = pack("PQ", $buffer, $size), 1, my $there = pack("QQ", $address, $size), 1, 0);
    $got > 0 ? substr $buffer, 0, $got : undef;
  };
  my $read_path = sub {
    my $text = $read->($_[0], 256) // return;
    $text = $read->($_[0], 4096) // return if index($text, "\0") < 0;
    unpack "Z*", $text;
  };
  my $follow = sub {
    my $path = readlink shift // return;
    my $top = $in_namespace ? readlink "/proc/$pid/root" : "/";
    $top ne "/" && index("$path/", "$top/") == 0 ? substr($path, length $top) || "/" : $path;
  };
  # With openat2, an absolute symlink leads into the process's root, and not into this one's.
  my $open_inside = sub {
    sysopen my $top, "/proc/$pid/root", $O_PATH or return;
    my $descriptor = syscall(437, fileno $top, my $path = "$_[0]", my $how = pack("Q3", $O_PATH | $_[1], 0, 0x10), 24);
    my $handle;
    $descriptor >= 0 && open($handle, "<&=", $descriptor) or return;
    $handle;
  };
  # The real path, as far as it exists, and whether all of it does.
  my $resolve;
  $resolve = sub {
    my ($path, $flags) = @_;
    my $handle;
    return ($follow->("/proc/self/fd/" . fileno $handle), 1) if $in_chroot ? $handle = $open_inside->($path, $flags)
      : sysopen $handle, ($in_namespace ? "/proc/$pid/root" : "") . $path, $O_PATH | $flags;
    my ($folder, $name) = $path =~ m{\A(.*)/+([^/]+)/*\z}s or return ($path, 0);
    my ($real) = $resolve->($folder || "/", 0);
    return ($real =~ s{/\z}{}r . "/$name", 0) if $flags || $_[2] > 20;
    my $target = readlink(($in_namespace ? "/proc/$pid/root" : "") . "$real/$name") // return ($real =~ s{/\z}{}r . "/$name", 0);
    $resolve->($target =~ m{\A/} ? $target : "$real/$target", 0, $_[2] + 1);
  };
  # The same for a path with no symlink on its way, which most are, in a third of the calls. Nothing for any other.
  my $without_symlinks = pack "Q3", $O_PATH, 0, 4;
  my $resolve_plain = sub {
    my $path = $_[0] =~ s{/\.(?=/)}{}gr;
    return if $path =~ m{/\.{0,2}(?:/|\z)};
    my $top = $in_namespace ? syscall($OPEN, -100, my $link = "/proc/$pid/root", $O_PATH) : -100;
    return if $top == -1;
    my $descriptor = syscall(437, $top, my $name = $in_namespace ? substr($path, 1) : $path, $without_symlinks, 24);
    my $is_known = $descriptor >= 0 || $! == $ENOENT;
    $_ >= 0 and syscall($CLOSE, $_) for $top, $descriptor;
    $is_known ? ($path, $descriptor >= 0 ? 1 : 0, $path) : ();
  };
  # A command whose accesses cannot be logged must not go on.
  my $record = sub {
    my ($access, $path, $real) = @_;
    if ($in_chroot) { s{\A(?=/)(?!/(?:dev|proc|tmp)(?:/|\z))}{$in_chroot} for $path, $real }
    syswrite $log, "$access\0$path\0$real\0" or kill(9, $child), fail("write $log_file");
  };

  # Answers getdents from a listing of this process's own, less the hidden names.
  my $list_without_hidden = sub {
    my ($folder, $descriptor, $address, $size) = @_;
    my $listing = $listings{"$pid $folder"}{$descriptor} //= do { sysopen my $handle, "/proc/$pid/fd/$descriptor", 0; $handle };
    my ($entries, $shown) = ("\0" x $size, "");
    while ($shown eq "" && (my $end = syscall($GETDENTS, fileno $listing, $entries, $size)) > 0) {
      for (my $at = 0; $at < $end;) {
        my ($length, $name) = unpack "\@$at x16 S x Z*", $entries;
        $shown .= substr $entries, $at, $length unless $hidden{"$folder/$name"};
        $at += $length;
      }
    }
    my $length = length $shown;
    syscall($WRITE_MEMORY, $pid, my $here = pack("PQ", $shown, $length), 1, my $there = pack("QQ", $address, $length), 1, 0) if $length;
    $length;
  };

  # Logs one call. Returns its result and its error number, or nothing to let the kernel carry it out.
  my $inspect = sub {
    my ($number, @arguments) = @_;
    for (@{ $calls{$number} }) {
      my ($access, $folder_at, $path_at) = @$_;
      # Until the first exec, the child is still this program.
      return unless $started ||= $access eq "x";
      return $record->("b0") && () if $access eq "b";
      if ($access eq "n") {
        my ($family, $port, $v4, $v6) = unpack "S n a4 a16", $read->($arguments[1], 24) // "";
        my $local = $family == 2 ? $v4 =~ /\A[\x7f\0]/ : $v6 =~ /\A\0{10}(?:\0{5}[\0\1]|\xff\xff\x7f)/;
        # Looking a name up is no download.
        $record->($local ? "o0" : "n0") if ($family == 2 || $family == 10) && $port && $port != 53;
        return;
      }
      my $path = $path_at eq "-" || !$arguments[$path_at] ? "" : $read_path->($arguments[$path_at]);
      # A bad address is the kernel's to refuse, and a process that has gone needs no answer.
      defined $path or return $! == 1 && $record->("?0") ? () : ();
      next if $path eq "" && $access eq "s";
      if ($access eq "o") {
        my $flags = $arguments[$path_at + 1] & 0x7fffffff;
        $access = $flags & $O_PATH || $flags & ($ARM ? 0x4000 : 0x10000) ? "s"
          : ($flags & 0xc0) == 0xc0 ? "c"
          : $flags & 0x200 ? "w"
          : $flags & 2 ? "u"
          : $flags & 0x43 ? "m"
          # The dynamic loader opens libraries with just this flag.
          : $flags == 0x80000 && $path =~ /\.so(?:\.\d+)+\z/ ? "i"
          : "r";
      }
      if ($path !~ m{\A/}) {
        my $descriptor = $folder_at eq "-" ? -100 : unpack "l", pack "L", $arguments[$folder_at] & 0xffffffff;
        my $folder = $follow->($descriptor == -100 ? "/proc/$pid/cwd" : "/proc/$pid/fd/$descriptor") // next;
        $folder =~ m{\A/} or next;
        $path = $path eq "" ? $folder : $folder =~ s{/\z}{}r . "/$path";
      }
      $path =~ s{\A(?:/proc/(?:self|thread-self)|/dev)/fd/(\d+)}{$follow->("/proc/$pid/fd/$1")}e;
      next if $path =~ m{\A(?!/)|\A/(?:proc|sys|dev(?!/shm/))(?:/|\z)};
      # ldconfig reads every library in a folder, and changes none of them.
      $quiet{$pid} = $path =~ m{/ldconfig(?:\.real)?\z} if $access eq "x";
      my $reads = $access =~ /[srxliu]/;
      next if $reads && $quiet{$pid} && $access ne "x";
      # A tool of another package in the root may run on the very library that is being replaced.
      next if $access eq "i" && %hidden && index($follow->("/proc/$pid/exe"), $root) == 0;
      my $repeated = $reads && $seen{($per_process || $access eq "x" ? $pid : "") . "$access$path"}++;
      next if $repeated && !%hidden;
      # Forgetting only logs some paths twice.
      %seen = %answered = () if keys %seen > 100_000;
      my ($real, $exists, $link) = $resolve_plain->($path);
      if (!defined $real) {
        ($real, $exists) = $resolve->($path, $access =~ /[dvtkc]/ ? $O_NOFOLLOW : 0);
        ($link) = %hidden && $reads || $access =~ /[wm]/ ? $resolve->($path, $O_NOFOLLOW) : $real;
      }
      # rs deletes the list to end the hiding.
      if ($reads && ($hidden{$real} || $hidden{$link} || $hides_in{$real})) {
        -e $hidden_list or %hidden = %hides_in = ();
        if ($hidden{$real} || $hidden{$link}) { $repeated or $record->("s0", $path, $real); return (0, -$ENOENT) }
        delete $listings{"$pid $real"} if $access ne "l";
      }
      $record->("$access$exists", $path, $real eq $path ? "" : $real) unless $repeated || $access eq "i" && !$exists;
      $record->("m1", $link) if !$reads && $link ne $real;
      return ($list_without_hidden->($real, $arguments[0] & 0x7fffffff, @arguments[1, 2]), 0) if $access eq "l" && $hides_in{$real};
    }
    return;
  };

  # Most calls only look at a path that has been seen before, or that is of no interest. Those are answered at once.
  my ($notice, $here) = ("", pack "PQ", $buffer, 256);
  my $answer_call = sub {
    $notice = "\0" x 80;
    syscall($IOCTL, $listener, 0xc0502100, $notice) == 0 or return;
    (my $id, $pid, my ($number, $architecture, @arguments)) = unpack "Q L x4 l L x8 Q4", $notice;
    my $is_known = $started && !$quiet{$pid} && !%hidden && $architecture == $NATIVE
      && ($number == $STAT || $number == $ACCESS || $number == $OPEN && !($arguments[2] & 0x643))
      && syscall($READ_MEMORY, $pid, $here, 1, my $there = pack("QQ", $arguments[$number != $ACCESS], 256), 1, 0) == 256
      && do {
        my ($path, $kind) = (unpack("Z256", $buffer), $number == $OPEN ? $arguments[2] & 0x7fffffff : "");
        length $path < 256 && ord $path == 47 && ($answered{ $per_process ? "$pid $kind$path" : "$kind$path" }++ || $path =~ $ignored);
      };
    my @result = $is_known ? () : $architecture == $NATIVE ? $inspect->($number, @arguments) : $record->("?0") && ();
    syscall($IOCTL, $listener, 0xc0182101, my $response = pack "QqlL", $id, @result == 2 ? (@result, 0) : (0, 0, 1));
  };

  # Answers calls until the process behind a handle has ended, or until no process is left to make any.
  my $serve = sub {
    my $events = pack "lssl ss", $listener, 1, 0, shift, 1, 0;
    while (1) {
      syscall($PPOLL, $events, 2, 0, 0, 8) > 0 or next;
      return if vec($events, 14, 8) || !(vec($events, 6, 8) & 1);
      $answer_call->();
    }
  };

  $serve->($child_handle);
  waitpid $child, 0;
  my $status = $?;
  1 while waitpid(-1, 1) > 0;
  # What the command left running would find all its calls refused, so a successor serves it to its end.
  if (waitpid(-1, 1) == 0 && !fork) {
    syscall($SETSID);
    chdir "/";
    close $_ for STDIN, STDOUT, STDERR;
    $serve->(-1);
    exit;
  }
  if (my $signal = $status & 127) { $SIG{FPE} = "DEFAULT"; kill $signal, $$ }
  exit($status >> 8);
}
