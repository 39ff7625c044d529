PREFIX = /usr/local

greeter: main.c
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ main.c -lgreet

install: greeter
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install greeter "$(DESTDIR)$(PREFIX)/bin"

.PHONY: install
