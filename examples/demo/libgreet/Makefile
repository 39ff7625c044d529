PREFIX = /usr/local
GREETING = Hello

libgreet.so: greet.c greet.h
	$(CC) $(CPPFLAGS) $(CFLAGS) -DGREETING='"$(GREETING)"' -fPIC -shared $(LDFLAGS) -o $@ greet.c

install: libgreet.so
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib"
	install -m 644 greet.h "$(DESTDIR)$(PREFIX)/include"
	install libgreet.so "$(DESTDIR)$(PREFIX)/lib"

.PHONY: install
