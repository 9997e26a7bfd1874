/** The system calls that would get round Landlock, whose only network rules are for TCP ports. */
import type { NetGrant } from "./rights.ts";
import type { Condition, Rule } from "./seccomp.ts";

const SOCKET = [41, 198] as const;
const SOCKETPAIR = [53, 199] as const;
const LISTEN = [50, 201] as const;
const SENDTO = [44, 206] as const;
const SENDMSG = [46, 211] as const;
const SENDMMSG = [307, 269] as const;
const IOCTL = [16, 29] as const;
const IO_URING_SETUP = [425, 425] as const;
const KEYRING_CALLS = [[248, 217], [249, 218], [250, 219]] as const;

const AF_UNIX = 1;
const AF_INET = 2;
const AF_INET6 = 10;
const SOCK_STREAM = 1;
const SOCK_DGRAM = 2;
const SOCK_SEQPACKET = 5;
/** The other bits of a socket's type are flags. */
const TYPE_MASK = 0xf;
const IPPROTO_TCP = 6;
const IPPROTO_UDP = 17;
const MSG_FASTOPEN = 0x20000000;
const TIOCSTI = 0x5412;
const EACCES = 13;

function allow(call: Rule["call"], ...when: Condition[]): Rule {
  return { call, when, errno: 0 };
}

function refuse(call: Rule["call"], ...when: Condition[]): Rule {
  return { call, when, errno: EACCES };
}

function ofType(value: number): Condition {
  return { argument: 1, value, mask: TYPE_MASK };
}

/** The protocol counts too, since Landlock's ports do not bind MPTCP or SCTP. */
function internetSockets(): Rule[] {
  const kinds = [[SOCK_STREAM, IPPROTO_TCP], [SOCK_DGRAM, IPPROTO_UDP]] as const;
  return [AF_INET, AF_INET6].flatMap((family) =>
    kinds.flatMap(([type, protocol]) =>
      [0, protocol].map((value) =>
        allow(SOCKET, { argument: 0, value: family }, ofType(type), { argument: 2, value })
      )
    )
  );
}

export function callRulesFor(grants: readonly NetGrant[]): Rule[] {
  const hasHost = grants.some(({ socket }) => socket === undefined);
  const hasSocket = grants.some(({ socket }) => socket !== undefined);
  const fastOpen = { value: MSG_FASTOPEN, mask: MSG_FASTOPEN };
  return [
    // TCP Fast Open connects without `connect`, where Landlock checks the port.
    refuse(SENDTO, { argument: 3, ...fastOpen }),
    refuse(SENDMSG, { argument: 2, ...fastOpen }),
    refuse(SENDMMSG, { argument: 3, ...fastOpen }),
    // TIOCSTI would let a script type commands into the terminal that started the server.
    refuse(IOCTL, { argument: 1, value: TIOCSTI }),
    ...hasHost ? internetSockets() : [],
    ...hasSocket ? [allow(SOCKET, { argument: 0, value: AF_UNIX })] : [],
    refuse(SOCKET),
    // One end of a pair of datagram sockets could send to any other socket.
    allow(SOCKETPAIR, ofType(SOCK_STREAM)),
    allow(SOCKETPAIR, ofType(SOCK_SEQPACKET)),
    refuse(SOCKETPAIR),
    refuse(LISTEN),
    // What goes through io_uring is not filtered.
    refuse(IO_URING_SETUP),
    ...KEYRING_CALLS.map((call) => refuse(call)),
  ];
}
