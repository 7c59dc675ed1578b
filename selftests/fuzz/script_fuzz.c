// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "fuzz.h"
#include "user/script/script.h"

/* Short, so that the fuzzer reaches the limit. */
#define MAX_LINE 512

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct eadr_text *text = fuzz_text(data, size, MAX_LINE);
	struct script_step step;
	int more;

	while ((more = script_next(text, &step)) > 0) {
		assert(!step.data == (step.verb != SCRIPT_STORE && step.verb != SCRIPT_EXPECT));
		assert(!step.path == (step.verb != SCRIPT_PUT && step.verb != SCRIPT_GET));
		assert(!step.data || (step.length && step.length < MAX_LINE / 2));
		assert(!step.path || strlen(step.path) < MAX_LINE);
	}
	fuzz_check_result(more);
	eadr_text_close(text);
	return 0;
}
