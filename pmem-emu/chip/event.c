// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "chip.h"

int eadr_armed_event(struct eadr_machine *m, enum eadr_event event)
{
	struct eadr_observer *observer = m->observer;

	m->events_until_crash = EADR_DISARMED;
	if (observer && observer->armed_event && !observer->armed_event(observer, event))
		return 0;
	return -ECANCELED;
}
