# The front of a lingering server: it hands a CGI request over without starting Deno. The shell
# cannot open a socket, so this is Perl, with no module, since each would take a millisecond.
# docs/internals.md has the protocol, and src/launchers/linger its other side.
my ($folder, $build, @words) = @ARGV;
my ($AF_UNIX, $SOCK_STREAM, $MSG_NOSIGNAL, $LOCK_EX) = (1, 1, 0x4000, 2);
my ($MAX_SLOTS, $WAIT_SECONDS, $BACKLOG) = (64, 5, 4096);
delete $ENV{PERL_SKIP_LOCALE_INIT};

# Becomes the executable again, which now skips this program.
sub go_on {
  $ENV{_MOONGATE_LINGER} = shift;
  exec "/bin/sh", $ENV{MOONGATE_EXECUTABLE}, @words;
  die "moongate: Cannot start /bin/sh: $!\n";
}

sub contents {
  open(my $file, "<:raw", shift) or return "";
  local $/;
  return scalar <$file>;
}

my $opened;
unless (!-l $folder && open($opened, "<", $folder) && -o $opened && !((stat $opened)[2] & 077)) {
  warn "moongate: No server lingers, since $folder is not private to this user: remove it\n";
  go_on("none");
}

# A process reads these variables once, so requests that differ in them need different servers.
my @fixed = sort grep {
  /^(?:MOONGATE|LUA|DENO|NODE|LD|LC|XDG|SSL_CERT)_|^ODBC/ ||
    /^(?:DOCUMENT_ROOT|HOME|PATH|TMPDIR|TZ|TZDIR|LANG)$/
} keys %ENV;
my $key = join "\0", $build, $), umask, map("$_=$ENV{$_}", @fixed), "end";
my $hash = 0;
$hash = ($hash * 1000003 + $_) % 8796093022151 for unpack "N*", $key;

# This path is short enough for a socket, and leads to the folder that was checked.
sub path_of { "/proc/self/fd/" . fileno($opened) . "/$hash-$_[0]" }

sub connection {
  socket(my $socket, $AF_UNIX, $SOCK_STREAM, 0);
  binmode $socket;
  return connect($socket, pack("S Z*", $AF_UNIX, shift)) ? $socket : undef;
}

# The socket is open before Deno starts, so that requests wait for this server and start no other.
sub start_server {
  my $slot = shift;
  my $path = path_of($slot);
  flock $opened, $LOCK_EX;
  exit if connection($path);
  unlink $path;
  open(STDERR, ">>", "$path.log");
  my ($random, $bytes, $secret, $listener);
  open($random, "<:raw", "/dev/urandom") && sysread($random, $bytes, 16) &&
    open($secret, ">", "$path.secret") && print($secret unpack("H*", $bytes)) && close($secret) &&
    socket($listener, $AF_UNIX, $SOCK_STREAM, 0) && bind($listener, pack("S Z*", $AF_UNIX, $path)) &&
    listen($listener, $BACKLOG) && open(STDIN, "<&", $listener) or
    die "moongate: Cannot make a socket in $folder: $!\n";
  # A web server waits until every copy of its pipes is closed.
  opendir(my $all, "/proc/self/fd");
  for my $descriptor (grep $_ > 2, readdir $all) { open(my $inherited, "<&=", $descriptor) }
  go_on("serve $folder/$hash-$slot");
}

# What the server wrote outside any request belongs in the web server's log too.
sub pass_on_log {
  my $log;
  -s $_[0] && open($log, "+<:raw", $_[0]) && flock($log, $LOCK_EX) or return;
  my @lines = <$log>;
  truncate $log, 0;
  print STDERR @lines;
}

sub send_to {
  my ($socket, $bytes) = ($_[0], pack("N/a", $_[1]));
  substr($bytes, 0, send($socket, $bytes, $MSG_NOSIGNAL) || return, "") while $bytes ne "";
}

# Gives the reason why the server has not run the request, or nothing if it has taken it.
sub hand_over {
  my ($socket, $secret) = @_;
  my $variables = contents("/proc/self/environ") =~ s/(?<![^\0])PERL_SKIP_LOCALE_INIT=1\0//r;
  send_to($socket, pack("(N/a)*", $secret, readlink("/proc/self/cwd"), $variables, @words));
  vec(my $readable = "", fileno $socket, 1) = 1;
  return "unusable" if select($readable, undef, undef, $WAIT_SECONDS) < 1;
  my ($is_taken, $has_output);
  while (read($socket, my $head, 5) == 5) {
    my ($type, $length) = unpack "a N", $head;
    return "another site" if $type eq "N";
    $is_taken = 1;
    my $bytes = "";
    if ($type eq "R") {
      sysread STDIN, $bytes, $length if $length;
      send_to($socket, $bytes);
      next;
    }
    read $socket, $bytes, $length;
    $has_output = 1 if $type eq "O";
    print { $type eq "O" ? STDOUT : STDERR } $bytes or last;
  }
  warn "moongate: The lingering server ended before it had answered\n" if $is_taken && !$has_output;
  return $is_taken ? undef : "unusable";
}

start_server($1) if $ENV{_MOONGATE_LINGER} =~ /^start (\d+)/;
binmode $_ for STDIN, STDOUT, STDERR;
$| = 1;
for my $slot (0 .. $MAX_SLOTS - 1) {
  my $path = path_of($slot);
  my $inode = (stat $path)[1];
  my $socket = connection($path);
  my $refusal = $socket ? hand_over($socket, contents("$path.secret")) : "absent";
  next if $refusal eq "another site";
  pass_on_log("$path.log");
  exit unless $refusal;
  # A server leaves when its socket is gone. Another request may have replaced it already.
  unlink $path if $refusal eq "unusable" && (stat $path)[1] == $inode;
  go_on("cold $slot");
}
go_on("none");
