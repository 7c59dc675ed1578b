// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdio.h>
#include <string.h>

#include "guess.h"

static unsigned int index_of(const struct trace_format *format)
{
	unsigned int i = 0;

	while (trace_format(i) != format)
		i++;
	return i;
}

static uint32_t bit(const struct trace_format *format)
{
	return 1u << index_of(format);
}

static bool is_single(uint32_t set)
{
	return set && !(set & (set - 1));
}

void trace_guess_start(struct trace_guess *guess)
{
	*guess = (struct trace_guess){};
	for (unsigned int i = 0; trace_format(i); i++)
		guess->fitting |= (uint32_t)!trace_format(i)->record_size << i;
}

/* Two decimal numbers may be Ramulator's, even where the lines around them are not. */
static bool is_only_din(const char *line)
{
	struct trace_entry entry = {};

	return trace_parse(&trace_ramulator_cpu, line, &entry) || entry.fit & TRACE_LOOSE;
}

/* A bad line of a format that was certain must not hand the file to one that takes anything. */
static bool is_stray(const struct trace_guess *guess, uint32_t fitting, uint32_t loose)
{
	const struct trace_format *certain;
	uint32_t candidates;

	if (!fitting || fitting != loose || fitting == guess->fitting || !guess->lines)
		return !fitting;
	certain = trace_guess_end(guess, "", &candidates);
	return certain && !(fitting & bit(certain));
}

bool trace_guess_add(struct trace_guess *guess, const char *line)
{
	uint32_t fitting = 0, unusual = 0, loose = 0;
	struct trace_entry entry;

	for (uint32_t left = guess->fitting; left; left &= left - 1) {
		unsigned int i = __builtin_ctz(left);

		entry.state = guess->tallies[i].state;
		if (trace_parse(trace_format(i), line, &entry))
			continue;
		guess->tallies[i].state = entry.state;
		fitting |= 1u << i;
		unusual |= entry.fit & TRACE_UNUSUAL ? 1u << i : 0;
		loose |= entry.fit & TRACE_LOOSE ? 1u << i : 0;
	}
	if (is_stray(guess, fitting, loose))
		return false;
	guess->fitting = fitting;
	guess->lines++;
	if (!guess->only_din && fitting & ~loose & bit(&trace_din))
		guess->only_din = is_only_din(line);
	for (; fitting; fitting &= fitting - 1) {
		unsigned int i = __builtin_ctz(fitting);
		struct trace_tally *tally = &guess->tallies[i];

		tally->unusual += unusual >> i & 1;
		tally->loose += loose >> i & 1;
	}
	return true;
}

/*
 * In din a remark here and there is no reason for doubt, if other lines can be nothing else. Most
 * lines of a Ramulator trace in hex look like din, so it is known by a fair share that do not.
 */
static bool is_close(const struct trace_guess *guess, unsigned int index)
{
	const struct trace_tally *tally = &guess->tallies[index];
	unsigned int exact = guess->lines - tally->loose;

	if (!tally->loose)
		return true;
	if (trace_format(index) == &trace_din)
		return guess->only_din && exact > tally->loose;
	if (trace_format(index) == &trace_ramulator_cpu)
		return !tally->unusual && exact >= 2 && exact * 10 >= guess->lines;
	return false;
}

/*
 * Both can be lines of two numbers. Returns the one to drop, if any. Where the lines are plain
 * in both, or odd in both, neither is dropped.
 */
static uint32_t din_or_ramulator(const struct trace_guess *guess)
{
	const struct trace_tally *din = &guess->tallies[index_of(&trace_din)];
	const struct trace_tally *cpu = &guess->tallies[index_of(&trace_ramulator_cpu)];
	bool mostly_escapes = 2 * din->unusual > guess->lines;

	if (cpu->loose && is_close(guess, index_of(&trace_ramulator_cpu)))
		return 0;
	if (cpu->loose)
		return mostly_escapes ? 0 : bit(&trace_ramulator_cpu);
	if (mostly_escapes)
		return bit(&trace_din);
	return (din->unusual || din->loose) && !cpu->unusual ? bit(&trace_din) : 0;
}

static bool has_both(uint32_t set, const struct trace_format *a, const struct trace_format *b)
{
	return set & bit(a) && set & bit(b);
}

static uint32_t drop_lookalikes(const struct trace_guess *guess, const char *name)
{
	uint32_t set = guess->fitting;

	/* No line has R or W. */
	if (has_both(set, &trace_ramulator_cpu, &trace_ramulator_unfiltered))
		set &= ~bit(&trace_ramulator_unfiltered);
	/* Some line has, where din has only a remark. */
	if (has_both(set, &trace_din, &trace_ramulator_unfiltered))
		set &= ~bit(&trace_din);
	if (has_both(set, &trace_din, &trace_ramulator_cpu))
		set &= ~din_or_ramulator(guess);
	/* USIMM's addresses have 0x, and it would read these decimal ones as hex. */
	if (has_both(set, &trace_prospero, &trace_usimm))
		set &= ~bit(&trace_usimm);
	/* These two read the same lines alike, so only the name is at stake. */
	if (has_both(set, &trace_dramsim2, &trace_dramsim3))
		set &= ~bit(guess->tallies[index_of(&trace_dramsim3)].unusual ? &trace_dramsim3 :
										&trace_dramsim2);
	/* DRAMSys too goes by the file's name. */
	if (has_both(set, &trace_dramsys, &trace_dramsys_relative))
		set &= ~bit(strcasestr(basename(name), ".rstl") ? &trace_dramsys :
								  &trace_dramsys_relative);
	return set;
}

const struct trace_format *trace_guess_end(const struct trace_guess *guess, const char *name,
					   uint32_t *candidates)
{
	uint32_t set = drop_lookalikes(guess, name);

	/* Its remarks are the fields of any format that starts with two numbers. */
	if (!has_both(set, &trace_din, &trace_ramulator_cpu) && !is_single(set) &&
	    !is_close(guess, index_of(&trace_din)))
		set &= ~bit(&trace_din);
	*candidates = set;
	if (!is_single(set) || !is_close(guess, __builtin_ctz(set)))
		return NULL;
	return trace_format(__builtin_ctz(set));
}

bool trace_guess_any_close(const struct trace_guess *guess, uint32_t set)
{
	for (; set; set &= set - 1)
		if (is_close(guess, __builtin_ctz(set)))
			return true;
	return false;
}

static bool records_fit(const struct trace_format *format, const uint8_t *bytes, size_t size)
{
	struct trace_entry entry = {};

	for (size_t at = 0; at + format->record_size <= size; at += format->record_size)
		if (trace_parse(format, (const char *)bytes + at, &entry) || entry.fit)
			return false;
	return size >= format->record_size;
}

/* A few long records can pass for short ones and part of another. */
const struct trace_format *trace_guess_binary(const uint8_t *bytes, size_t size)
{
	const struct trace_format *format, *found = NULL;

	for (unsigned int i = 0; (format = trace_format(i)); i++)
		if (format->record_size && records_fit(format, bytes, size) &&
		    (!found || (size % found->record_size && !(size % format->record_size))))
			found = format;
	return found;
}

const char *trace_format_names(uint32_t set, char names[TRACE_NAMES_SIZE])
{
	size_t used = 0;

	*names = '\0';
	for (unsigned int i = 0; trace_format(i) && used < TRACE_NAMES_SIZE; i++) {
		bool last = !(set >> i >> 1) || !trace_format(i + 1);
		const char *joint = last ? " or " : ", ";

		if (set >> i & 1)
			used += snprintf(names + used, TRACE_NAMES_SIZE - used, "%s%s",
					 used ? joint : "", trace_format(i)->name);
	}
	return names;
}
