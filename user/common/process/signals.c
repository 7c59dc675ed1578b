// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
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

	if (!eadr_interrupt_signal)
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
