ENGINES=();expand=None
