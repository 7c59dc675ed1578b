// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"
#include "user/cli/input/codecs.h"
#include "user/common/error.h"

/* clang-format off */
static const struct command *const commands[] = {
	&create_command,
	&info_command,
	&io_command,
	&attach_command,
	&detach_command,
	&list_command,
	&run_command,
	&exec_command,
	&verify_command,
	&scrub_command,
	&replay_command,
	&compare_command,
	&sweep_command,
	&crashtest_command,
	&lint_command,
	&audit_command,
	&cost_command,
	&report_command,
	&paper_command,
};

/* clang-format on */

static void print_help(FILE *out)
{
	fputs("Usage: eadr COMMAND [OPTION]...\n"
	      "Emulate encrypted, eADR-protected persistent memory.\n\nCommands:\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
	fputs("\nA TARGET is an image file, or a device /dev/eadrN.\n"
	      "The exit status is 1 if a check found a fault, and 2 if the request failed.\n"
	      "'eadr COMMAND --help' describes a command; 'eadr --version' prints the version.\n"
	      "\nExample:\n"
	      "  eadr create pm.img --size 64M --scheme bbe\n"
	      "  eadr io pm.img -c 'store 0 c0ffee' -c powerfail -c recover -c 'load 0 3'\n",
	      out);
}

/* Otherwise an image could be opened as descriptor 1 or 2, and be printed over. */
static int occupy_standard_descriptors(void)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		/* cppcheck-suppress leakReturnValNotUsed ; it stays open as fd */
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd ? O_RDONLY : O_WRONLY) != fd)
			return cli_errno("cannot open /dev/null");
	}
	return STATUS_OK;
}

static void on_bus_error(int number)
{
	static const char message[] =
		"eadr: the image's storage failed: it was truncated while open, or its disk is full or faulty\n";
	ssize_t ignored = write(STDERR_FILENO, message, sizeof(message) - 1);

	(void)ignored;
	_exit(STATUS_REFUSED);
}

static int call_command(const char *name, int argc, char **argv)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i]->name))
			return commands[i]->run(argc, argv);
	return cli_error("there is no command '%s'; 'eadr --help' lists them", name);
}

static int dispatch(int argc, char **argv)
{
	if (argc < 2) {
		print_help(stderr);
		return STATUS_REFUSED;
	}
	if (!strcmp(argv[1], "--version")) {
		printf("eadr %s\n", eadr_version());
		return STATUS_OK;
	}
	if (strcmp(argv[1], "help") && strcmp(argv[1], "--help") && strcmp(argv[1], "-h"))
		return call_command(argv[1], argc - 1, argv + 1);
	if (argc > 2)
		return call_command(argv[2], 2, (char *[]){ argv[2], "--help", NULL });
	print_help(stdout);
	return STATUS_OK;
}

int main(int argc, char **argv)
{
	int status = occupy_standard_descriptors();

	if (status)
		return status;
	/* A write that fails must return, so that an open image is still shut down cleanly. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGBUS, on_bus_error);
	cli_notify_init();
	codecs_add();
	status = dispatch(argc, argv);
	/* Whatever request it stopped, a changed image is a fault that a check found. */
	if (status == STATUS_REFUSED && eadr_last_failure() == -EILSEQ)
		status = STATUS_FAULT;
	return worse_status(status, cli_flush());
}
