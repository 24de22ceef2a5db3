% City transport management: three levels of events, after section 5.2 of the ILED paper.

% Level 1, from the low-level events.
modeh(initiatedAt(punctuality(+bus, #status), +time)).
modeh(terminatedAt(punctuality(+bus, #status), +time)).
modeh(initiatedAt(accelerating(+bus, #degree), +time)).
modeh(terminatedAt(accelerating(+bus, #degree), +time)).
modeh(initiatedAt(braking(+bus, #degree), +time)).
modeh(terminatedAt(braking(+bus, #degree), +time)).
modeh(initiatedAt(turning(+bus, #degree), +time)).
modeh(terminatedAt(turning(+bus, #degree), +time)).
modeh(initiatedAt(crowded(+bus), +time)).
modeh(terminatedAt(crowded(+bus), +time)).
modeh(initiatedAt(noisy(+bus), +time)).
modeh(terminatedAt(noisy(+bus), +time)).
modeh(initiatedAt(mild(+bus), +time)).
modeh(terminatedAt(mild(+bus), +time)).

% Level 2, from level 1.
modeh(initiatedAt(driving_style(+bus, #style), +time)).
modeh(terminatedAt(driving_style(+bus, #style), +time)).

% Level 3, from levels 1 and 2.
modeh(initiatedAt(driving_quality(+bus, #quality), +time)).
modeh(terminatedAt(driving_quality(+bus, #quality), +time)).

for(punctuality, accelerating, braking, turning, crowded, noisy, mild).
modeb(happensAt(enters(+bus, #timing), +time)).
modeb(happensAt(leaves(+bus, #timing), +time)).
modeb(happensAt(begins(+bus, #move, #degree), +time)).
modeb(happensAt(ceases(+bus, #move, #degree), +time)).
modeb(happensAt(density(+bus, #level), +time)).
modeb(happensAt(noise(+bus, #level), +time)).
modeb(happensAt(temperature(+bus, #level), +time)).

for(driving_style, driving_quality).
modeb(holdsAt(punctuality(+bus, #status), +time)).
modeb(holdsAt(accelerating(+bus, #degree), +time)).
modeb(holdsAt(braking(+bus, #degree), +time)).
modeb(holdsAt(turning(+bus, #degree), +time)).
modeb(holdsAt(crowded(+bus), +time)).
modeb(holdsAt(noisy(+bus), +time)).
modeb(holdsAt(mild(+bus), +time)).
modeb(not holdsAt(punctuality(+bus, #status), +time)).
modeb(not holdsAt(accelerating(+bus, #degree), +time)).
modeb(not holdsAt(braking(+bus, #degree), +time)).
modeb(not holdsAt(turning(+bus, #degree), +time)).
modeb(not holdsAt(crowded(+bus), +time)).
modeb(not holdsAt(noisy(+bus), +time)).
modeb(not holdsAt(mild(+bus), +time)).

for(driving_quality).
modeb(holdsAt(driving_style(+bus, #style), +time)).
modeb(not holdsAt(driving_style(+bus, #style), +time)).
