// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The states that are built for seeded programs of a few instructions, against every subset of
 * their stores that the rules allow, as the manual words them. This file stands in for the capture.
 */
#include "user/crashtest/models/build.h"
#include "user/crashtest/search/states.h"

#include "lib/harness.h"

#define PROGRAMS 3000
#define STEPS 10
#define STORES 6 /* so that the variants are all the combinations */
#define WORDS 4 /* two in each of two lines */
#define VALUES 3 /* few, so that some stores change nothing */
#define IMAGES 81 /* VALUES to the power of WORDS */

struct step {
	enum capture_kind kind;
	unsigned int thread, word;
	uint64_t value;
};

struct capture {
	struct step steps[STEPS];
	unsigned int given;
};

static uint64_t offset_of(unsigned int word)
{
	return word / 2 * EADR_LINE_SIZE + word % 2 * WORD_BYTES;
}

const struct capture_info *capture_info(const struct capture *capture)
{
	static struct capture_file file = { .mode = S_IFREG };
	static struct capture_name name = { .directory = CAPTURE_NO_FILE };
	static const struct capture_info info = {
		.path_count = 1, .files = &file, .file_count = 1, .names = &name, .name_count = 1
	};

	return &info;
}

/* A byte of output after each step makes a point there. */
int capture_next(struct capture *capture, struct capture_event *event)
{
	static const struct capture_event start[] = {
		{ CAPTURE_CREATE },
		{ CAPTURE_RESIZE, .offset = PAGE_BYTES },
		{ CAPTURE_WRITE, .offset = PAGE_BYTES - 1, .length = 1, .data = (const void *)"x" },
		{ CAPTURE_ENTRY },
		{ CAPTURE_START },
	};
	unsigned int index = capture->given++;
	const struct step *step;

	if (index < ARRAY_SIZE(start)) {
		*event = start[index];
		return 1;
	}
	index -= ARRAY_SIZE(start);
	if (index == 2 * STEPS)
		return 0;
	step = &capture->steps[index / 2];
	*event = (struct capture_event){ index % 2 ? CAPTURE_OUTPUT : step->kind,
					 .thread = step->thread,
					 .instructions = 1,
					 .offset = offset_of(step->word),
					 .length = index % 2 ? 1 : WORD_BYTES,
					 .data = (const uint8_t *)&step->value };
	return 1;
}

static bool is_store(const struct step *step)
{
	return step->kind == CAPTURE_STORE || step->kind == CAPTURE_STORE_NT;
}

static void make_program(struct capture *capture, uint64_t seed)
{
	static const enum capture_kind kinds[] = {
		CAPTURE_FENCE, CAPTURE_CLWB,  CAPTURE_CLFLUSH, CAPTURE_SYNC,	 CAPTURE_CLWB,
		CAPTURE_FENCE, CAPTURE_STORE, CAPTURE_STORE,   CAPTURE_STORE_NT, CAPTURE_STORE_NT,
	};
	unsigned int stores = 0;

	*capture = (struct capture){};
	for (int i = 0; i < STEPS; i++) {
		uint64_t bits = eadr_scramble(seed * STEPS + i);
		struct step step = { kinds[bits % ARRAY_SIZE(kinds)], bits >> 16 & 1,
				     (bits >> 20) % WORDS, (bits >> 32) % VALUES };

		if (is_store(&step) && ++stores > STORES)
			step.kind = CAPTURE_FENCE;
		capture->steps[i] = step;
	}
}

static bool fences_later(const struct step *step, const struct step *end)
{
	for (const struct step *later = step + 1; later < end; later++)
		if (later->thread == step->thread &&
		    (later->kind == CAPTURE_FENCE || later->kind == CAPTURE_SYNC))
			return true;
	return false;
}

static bool may_be_lost(const struct step *store, const struct step *end, unsigned int kept,
			bool adr)
{
	bool plain = store->kind == CAPTURE_STORE;

	if (plain ? !adr : fences_later(store, end))
		return false;
	for (const struct step *later = store + 1; later < end; later++) {
		if (later->word / 2 != store->word / 2)
			continue;
		if (later->kind == CAPTURE_SYNC ||
		    (later->kind == CAPTURE_CLFLUSH && later->thread == store->thread))
			return false;
		if (plain && (later->kind == CAPTURE_CLFLUSH ||
			      (later->kind == CAPTURE_CLWB && fences_later(later, end)) ||
			      (is_store(later) && kept >> (later - store) & 1)))
			return false;
	}
	return true;
}

static int image_number(const uint8_t *image, void *unused)
{
	int number = 0;

	for (int word = 0; word < WORDS; word++)
		number = number * VALUES + image[offset_of(word)];
	return number;
}

static void list_allowed(const struct step *steps, unsigned int count, bool adr, bool *allowed)
{
	for (unsigned int kept = 0; kept < 1U << count; kept++) {
		uint8_t image[2 * EADR_LINE_SIZE] = {};
		bool legal = true;

		for (unsigned int i = 0; legal && i < count; i++) {
			if (!is_store(&steps[i]))
				legal = !(kept >> i & 1);
			else if (kept >> i & 1)
				image[offset_of(steps[i].word)] = steps[i].value;
			else
				legal = may_be_lost(&steps[i], steps + count, kept >> i, adr);
		}
		allowed[image_number(image, NULL)] |= legal;
	}
}

TEST(the_states_are_those_that_the_rules_allow)
{
	for (uint64_t seed = 0; seed < PROGRAMS; seed++) {
		struct capture capture;
		struct trace trace;
		struct state state = {};

		make_program(&capture, seed / 2);
		ASSERT_EQ(0,
			  trace_build(&trace, &capture,
				      &(struct persistency){ seed % 2, FS_INSTANT, 64, 8 }, NULL));
		/* Backwards and forwards by turns, since a search moves both ways. */
		for (uint32_t i = 1; i <= trace.last_point; i++) {
			uint32_t point = seed & 2 ? i : trace.last_point + 1 - i;
			bool allowed[IMAGES] = {}, built[IMAGES] = {};
			uint64_t digests[IMAGES];
			uint8_t variants[MAX_VARIANTS];

			if (trace.points[point].kind != POINT_OUTPUT)
				continue;
			list_allowed(capture.steps, trace.points[point].output, seed % 2, allowed);
			for (int v = variants_list(&trace, point, SEARCH_EXTENDED, variants);
			     v--;) {
				int image;

				variant_state(&state, &trace, point, variants[v], seed);
				image = state_visit(&state, &trace, image_number, NULL);
				digests[image] = state_digest(&state, &trace);
				built[image] = true;
				for (int other = 0; other < IMAGES; other++)
					ASSERT_FALSE(other != image && built[other] &&
						     digests[other] == digests[image]);
			}
			ASSERT_EQ(0, memcmp(allowed, built, sizeof(built)))
			TH_LOG("seed %lu, point %u", seed, point);
		}
		state_free(&state);
		trace_free(&trace);
	}
}

TEST_HARNESS_MAIN
