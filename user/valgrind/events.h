/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns what the running thread does into records. */
#ifndef EADR_CAPTURE_TOOL_EVENTS_H
#define EADR_CAPTURE_TOOL_EVENTS_H

#include "tool.h"

/* 1 while the running thread is inside a string instruction that has been counted, or else 0. */
extern ULong in_string;

/* Translated code calls these, after the instruction. */
void on_load(Addr address, UWord size, UWord ahead);
void on_store(Addr address, UWord size, UWord ahead);
void on_store_nt(Addr address, UWord size, UWord ahead);
void on_string_load(Addr address, UWord size, UWord ahead, UWord elements_left);
void on_string_store(Addr address, UWord size, UWord ahead, UWord elements_left);
void on_locked(Addr address, UWord size, UWord ahead, UWord failed);
void on_flush(Addr address, UWord kind, UWord ahead);
void on_fence(UWord flags, UWord ahead);
void on_mark(UWord kind, UWord offset, UWord ahead);
void on_undecoded(Addr address, UWord size);

/* @first is the number of the process's first thread. */
void events_start(UInt first);
void events_new_thread(ThreadId tid);
void events_forked(ThreadId tid);
UInt events_number(ThreadId tid);
/* What follows is this thread's. Returns its number. */
UInt events_switch_to(ThreadId tid);
/* Sends what is being merged or gathered, and with @instructions their count too. */
void events_flush(Bool instructions);

/* In place of a @kind. */
#define WITH_FLAGS(kind, flags) ((kind) | (flags) << 8)

/* Fills in the thread, the instructions and the stack. @data, if any, has @length bytes. */
void event_send(UInt kind, UInt file, ULong offset, ULong length, const void *data);
/* The same, for each part of a range of memory that lies in a file. */
void event_send_range(UInt kind, Addr start, SizeT length);
/* @number is a transaction's, or NULL. */
void event_send_annotation(UInt kind, UInt file, ULong offset, ULong length, const UWord *number);

#endif
