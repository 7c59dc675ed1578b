// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#include "user/common/macros.h"
#include "signals.h"

static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
static struct sigaction before[ARRAY_SIZE(signals)];
static unsigned int holds;

/* The alarm repeats, to wake a call that began to wait just after the signal came. */
static void on_signal(int number)
{
	const struct sigaction again = { .sa_handler = on_signal };

	if (!eadr_interrupt_signal || eadr_interrupt_signal == SIGALRM)
		eadr_interrupt_signal = number;
	sigaction(SIGALRM, &again, NULL);
	alarm(1);
}

void interrupt_hold(void)
{
	const struct sigaction action = { .sa_handler = on_signal };

	if (holds++)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (!sigaction(signals[i], NULL, &before[i]) && before[i].sa_handler != SIG_IGN)
			sigaction(signals[i], &action, NULL);
}

double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

void interrupt_after(double seconds)
{
	const struct timeval time = { seconds, (seconds - (time_t)seconds) * 1e6 };

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	setitimer(ITIMER_REAL,
		  &(struct itimerval){ .it_value = { time.tv_sec, time.tv_usec ?: 1 } }, NULL);
}

bool interrupt_end_alarm(void)
{
	sig_atomic_t alarmed = SIGALRM;

	alarm(0);
	return __atomic_compare_exchange_n(&eadr_interrupt_signal, &alarmed, 0, false,
					   __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

/* Dying by the signal, and not with a status, is what stops a shell's loop too. */
void interrupt_release(void)
{
	if (--holds)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &before[i], NULL);
	if (!eadr_interrupted())
		return;
	fflush(NULL);
	raise(eadr_interrupted());
}
