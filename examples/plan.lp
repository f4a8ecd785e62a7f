\ A workshop's week: how many of each piece to make.
Maximize
 profit: 45 chairs + 80 tables + 60 shelves
Subject To
 timber: 5 chairs + 20 tables + 10 shelves <= 400
 labour: 10 chairs + 15 tables + 15 shelves <= 450
 orders: tables + shelves >= 10
Bounds
 chairs <= 30
End
