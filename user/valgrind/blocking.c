// SPDX-License-Identifier: GPL-2.0-or-later
#include "blocking.h"

#define POLLOUT 0x4

Bool is_exec(UInt number)
{
	return number == __NR_execve || number == __NR_execveat;
}

Bool is_fork(UInt number, const UWord *args)
{
	return number == __NR_fork || number == __NR_vfork ||
	       (number == __NR_clone && !has_any(args[0], VKI_CLONE_THREAD));
}

Bool is_plain_fork(UInt number, const UWord *args)
{
	return number == __NR_fork ||
	       (number == __NR_clone && !has_any(args[0], VKI_CLONE_THREAD | VKI_CLONE_VFORK));
}

Bool is_futex_wait(UWord operation)
{
	operation &= FUTEX_OPERATION;
	return operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET;
}

Bool futex_holds(Addr futex, UInt value)
{
	return VG_(am_is_valid_for_client)(futex, sizeof(UInt), VKI_PROT_READ) &&
	       __atomic_load_n((UInt *)futex, __ATOMIC_RELAXED) == value;
}

Bool futex_has_time_left(UWord operation, Addr timeout)
{
	const struct vki_timespec *end = (void *)timeout;
	Bool is_real = has_any(operation, VKI_FUTEX_CLOCK_REALTIME);
	struct vki_timespec now = {};

	if ((operation & FUTEX_OPERATION) != VKI_FUTEX_WAIT_BITSET ||
	    !VG_(am_is_valid_for_client)(timeout, sizeof(*end), VKI_PROT_READ))
		return False;
	raw_syscall(__NR_clock_gettime, is_real ? VKI_CLOCK_REALTIME : VKI_CLOCK_MONOTONIC,
		    (Long)&now, 0, 0);
	return end->tv_sec > now.tv_sec ||
	       (end->tv_sec == now.tv_sec && end->tv_nsec > now.tv_nsec);
}

static Bool none_is_ready(const void *descriptors, UWord count)
{
	return !raw_syscall(__NR_poll, (Long)descriptors, count, 0, 0);
}

static Bool must_wait(Int fd, Short event)
{
	return none_is_ready(&(struct vki_pollfd){ fd, event }, 1) &&
	       !has_any(raw_syscall(__NR_fcntl, fd, VKI_F_GETFL, 0, 0), VKI_O_NONBLOCK);
}

/* Only those that threads make for each other, and for which Valgrind lets another run. */
Bool never_blocks(UInt number, const UWord *args)
{
	return number == __NR_madvise ||
	       (number == __NR_clone && has_any(args[0], VKI_CLONE_THREAD)) ||
	       (number == __NR_futex && (args[1] & FUTEX_OPERATION) == VKI_FUTEX_WAKE);
}

Bool is_meant_to_block(UInt number, const UWord *args)
{
	switch (number) {
	case __NR_futex:
		return (args[1] & FUTEX_OPERATION) == VKI_FUTEX_LOCK_PI ||
		       (is_futex_wait(args[1]) && futex_holds(args[0], args[2]));
	case __NR_read:
	case __NR_readv:
	case __NR_recvfrom:
	case __NR_recvmsg:
	case __NR_accept:
	case __NR_accept4:
		return must_wait(args[0], VKI_POLLIN);
	case __NR_write:
	case __NR_writev:
	case __NR_sendto:
	case __NR_sendmsg:
		return must_wait(args[0], POLLOUT);
	case __NR_epoll_wait:
	case __NR_epoll_pwait:
		return (Int)args[3] && must_wait(args[0], VKI_POLLIN);
	case __NR_poll:
		return (Int)args[2] && none_is_ready((void *)args[0], args[1]);
	case __NR_ppoll:
		return none_is_ready((void *)args[0], args[1]);
	case __NR_nanosleep:
	case __NR_clock_nanosleep:
	case __NR_select:
	case __NR_pselect6:
	case __NR_pause:
	case __NR_rt_sigsuspend:
	case __NR_rt_sigtimedwait:
	case __NR_wait4:
	case __NR_waitid:
		return True;
	default:
		return False;
	}
}
